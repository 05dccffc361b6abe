/**
 * The one file in a zip archive.
 *
 * @module
 */
import { Reader, ZipReader } from "npm:@zip.js/zip.js@2.25.1";
import { MolinoError, preview } from "../../errors.ts";
import { type InputFile, readRange } from "../input.ts";
import { Damage } from "./codec.ts";

class RangeSource extends Reader<InputFile> {
  constructor(readonly file: InputFile) {
    super(file);
    this.size = file.size;
  }

  override readUint8Array(start: number, length: number): Promise<Uint8Array> {
    return readRange(this.file, start, start + length);
  }
}

/** Folders, and the hidden files that macOS adds, do not count. */
export async function* readOnlyEntry(file: InputFile): AsyncGenerator<Uint8Array> {
  const refusal = (reason: string) => new MolinoError(`Cannot read "${file.path}" as text: ${reason}`);
  try {
    const entries = await new ZipReader(new RangeSource(file), { useWebWorkers: false }).getEntries();
    const files = entries.filter((entry) => !entry.directory).filter(({ filename }) => !/(^|\/)\./.test(filename));
    const names = files.map(({ filename }) => filename);
    if (names.includes("xl/workbook.xml")) throw refusal("it is an xlsx workbook. Read it with read.xlsx");
    if (files.length !== 1) throw refusal(`it is a zip of ${files.length} files, ${preview(names)}. Unpack it first`);
    if (files[0].encrypted) throw refusal("it is an encrypted zip. Unpack it first");
    let abort: (error: unknown) => void;
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
      start: (controller) => void (abort = (error) => controller.error(error)),
    });
    const copying = files[0].getData(writable, { checkSignature: true });
    copying.catch((error) => abort(error));
    yield* readable;
    await copying;
  } catch (error) {
    throw error instanceof MolinoError ? error : Damage.from(error);
  }
}
