/** The WebAssembly routines of `src/wasm`, and windows on the scratch space through which they take and give. */
import { readFileSync } from 'node:fs';

interface Routines {
  decodeRows(
    count: number,
    origin: number,
    columns: number,
    fields: number,
    timeField: number,
    keyField: number,
    partition: number,
    partitions: number,
  ): number;
  encodeLines(count: number, columns: number): number;
  encodeRecords(count: number, columns: number, namesBytes: number, partitions: number, keyless: number): 0 | 1;
}

export interface Kernel {
  routines: Routines;
  maxColumns: number;
  input: Uint8Array;
  output: Uint8Array;
  names: Uint8Array;
  offsets: Int32Array;
  timesMs: Float64Array;
  places: Float64Array;
  spans: Int32Array;
  flags: Uint8Array;
  batches: Float64Array;
}

type Exports = Routines & { memory: { buffer: ArrayBuffer } } & Record<Uppercase<string>, { value: number }>;
/** TypeScript has these only among a browser's types. */
declare const WebAssembly:
  | { Module: new (code: Buffer) => object; Instance: new (module: object) => { exports: Exports } }
  | undefined;

function instantiate(): Exports | undefined {
  if (typeof WebAssembly === 'undefined') return undefined;
  const code = readFileSync(new URL('../../dist/kernel.wasm', import.meta.url));
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(code)).exports;
  } catch {
    // The processor has no SIMD, or a limit on address space refuses the gigabytes that V8 reserves.
    return undefined;
  }
}

function windowsOn(exports: Exports): Kernel {
  const { buffer } = exports.memory;
  const rows = exports.MAX_ROWS.value;
  const maxColumns = exports.MAX_COLUMNS.value;
  return {
    routines: exports,
    maxColumns,
    input: new Uint8Array(buffer, exports.INPUT.value, exports.INPUT_BYTES.value),
    output: new Uint8Array(buffer, exports.OUTPUT.value, exports.OUTPUT_BYTES.value),
    names: new Uint8Array(buffer, exports.NAMES.value, exports.NAMES_BYTES.value),
    offsets: new Int32Array(buffer, exports.OFFSETS.value, rows + 1),
    timesMs: new Float64Array(buffer, exports.TIMES.value, rows),
    places: new Float64Array(buffer, exports.PLACES.value, rows),
    spans: new Int32Array(buffer, exports.SPANS.value, 2 * rows),
    flags: new Uint8Array(buffer, exports.FLAGS.value, Math.max(rows, maxColumns)),
    batches: new Float64Array(buffer, exports.BATCHES.value, 4 * exports.MAX_PARTITIONS.value),
  };
}

let loaded: { kernel: Kernel | undefined } | undefined;

/** One for each thread. Undefined where WebAssembly cannot run, and then every record takes the plain path. */
export function loadKernel(): Kernel | undefined {
  if (!loaded) {
    const exports = instantiate();
    loaded = { kernel: exports && windowsOn(exports) };
  }
  return loaded.kernel;
}

/** Little-endian, as the routines read it. */
export function uint16(value: number): Buffer {
  return Buffer.of(value & 0xff, value >> 8);
}
