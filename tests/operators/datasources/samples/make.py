"""Writes this folder's Parquet files with PyArrow: the same rows, in each encoding and codec that it has."""
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def column(value, kind):
    return pa.array([None if i % 7 == 3 else value(i) for i in range(200)], kind)


table = pa.table({
    "id": pa.array(range(200), pa.int32()),
    "flag": column(lambda i: i % 3 == 0, pa.bool_()),
    "small": column(lambda i: i * 7919 % 65536 * 65536 - 2**31, pa.int32()),
    "big": column(lambda i: (-1) ** i * 3 ** (i % 40), pa.int64()),
    "unsigned": column(lambda i: 2**64 - 1 - i if i % 2 else i, pa.uint64()),
    "x": column(lambda i: i / 8, pa.float64()),
    "word": column(lambda i: "molino " + "ñ" * (i // 150) + str(i % 50), pa.string()),
    "price": column(lambda i: Decimal((i - 100) * 10 ** (i % 20)).scaleb(-2), pa.decimal128(25, 2)),
    "nanos": column(lambda i: i * 1500 - 3001, pa.timestamp("ns", "UTC")),
    "lists": column(lambda i: [None if j == 2 else {"n": j, "tags": ["t"] * j} for j in range(i % 5)], None),
})
split = dict.fromkeys(["small", "big", "x", "price"], "BYTE_STREAM_SPLIT") | {"word": "DELTA_LENGTH_BYTE_ARRAY"}
delta = dict.fromkeys(["id", "small", "big", "unsigned", "nanos"], "DELTA_BINARY_PACKED")
delta |= dict.fromkeys(["word", "price"], "DELTA_BYTE_ARRAY")
for name, options in {
    "dictionary-snappy": dict(dictionary_pagesize_limit=256, write_page_checksum=True),
    "indexed": dict(write_page_index=True, max_rows_per_page=15),
    "delta-zstd": dict(column_encoding=delta, use_dictionary=False, data_page_version="2.0", compression="zstd"),
    "split-lz4": dict(column_encoding=split, use_dictionary=False, compression="lz4"),
    "int96-brotli": dict(use_dictionary=False, use_deprecated_int96_timestamps=True, compression="brotli"),
}.items():
    path = Path(__file__).with_name(f"{name}.parquet")
    pq.write_table(table, path, row_group_size=150, data_page_size=400, write_batch_size=45, store_schema=False, **options)
