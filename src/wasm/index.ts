/** This folder is AssemblyScript, which the build compiles to `dist/kernel.wasm`. `formats/kernel.ts` loads that. */
export * from './areas';
export { decodeRows } from './decode';
export { BATCHES, encodeLines, encodeRecords, MAX_PARTITIONS } from './encode';
