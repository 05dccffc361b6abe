/**
 * A schema in the JSON that Spark keeps in a Parquet footer. It is how Spark tells an ML vector from a struct.
 *
 * @module
 */
import { type DataType, typeName } from "../../columns/types.ts";
import { VECTOR_STRUCT } from "./schema.ts";

export const SPARK_SCHEMA_KEY = "org.apache.spark.sql.parquet.row.metadata";

const NAMES: Partial<Record<DataType["kind"], string>> = {
  tinyint: "byte",
  smallint: "short",
  int: "integer",
  bigint: "long",
};

export function sparkTypeOf(type: DataType): unknown {
  switch (type.kind) {
    case "array":
      return { type: "array", elementType: sparkTypeOf(type.element), containsNull: true };
    case "map":
      return {
        type: "map",
        keyType: sparkTypeOf(type.key),
        valueType: sparkTypeOf(type.value),
        valueContainsNull: true,
      };
    case "struct":
      return {
        type: "struct",
        fields: type.fields.map(({ name, type }) => ({ name, type: sparkTypeOf(type), nullable: true, metadata: {} })),
      };
    case "vector":
      return {
        type: "udt",
        class: "org.apache.spark.ml.linalg.VectorUDT",
        pyClass: "pyspark.ml.linalg.VectorUDT",
        sqlType: sparkTypeOf(VECTOR_STRUCT),
      };
    default:
      return NAMES[type.kind] ?? typeName(type);
  }
}
