"""Writes the Arrow and xlsx samples. Run it in this folder; it needs pyarrow and openpyxl."""
import datetime

import openpyxl
import pyarrow as pa


def column(value, type):
    return pa.array([None if i % 7 == 3 else value(i) for i in range(20)], type)


table = pa.table({
    "view": column(lambda i: "ñ" * i, pa.string_view()),
    "kind": column(lambda i: f"k{i % 3}", pa.large_string()).dictionary_encode(),
    "list": column(lambda i: list(range(i % 3)), pa.large_list(pa.uint8())),
    "unsigned": column(lambda i: 2**64 - 1 - i, pa.uint64()),
    "nanos": column(lambda i: i * 10**9 + 999, pa.timestamp("ns")),
    "flag": column(lambda i: i % 2 == 0, pa.bool_()),
})
for name, begin, codec in [("lz4.arrow", pa.ipc.new_file, "lz4"), ("zstd.arrows", pa.ipc.new_stream, "zstd")]:
    with begin(name, table.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as writer:
        writer.write_table(table, max_chunksize=11)

book = openpyxl.Workbook()
book.active.append(["Portada"])
sheet = book.create_sheet("Ventas")
for row in [
    ["Ventas del año"],
    [],
    ["código", "día", "hora", "precio", "n", "pagado", "nota"],
    ["08001", datetime.date(2024, 2, 29), datetime.datetime(2024, 2, 29, 10, 30, 1), 7.5, 3, True, 12],
    [" ñ ", datetime.date(1999, 12, 31), None, 2, "#N/A", False, "doce"],
]:
    sheet.append([None, *row])
book.save("report.xlsx")
