/** Scratch space that all routines share. Nothing lasts from one call to the next, and nothing is allocated. */

export const MAX_ROWS = 1024;
export const MAX_COLUMNS = 1024;
export const INPUT_BYTES = 384 * 1024;
export const OUTPUT_BYTES = 768 * 1024;
export const NAMES_BYTES = 32 * 1024;
/** Reads and writes of sixteen bytes may run this far past an end. */
const SLACK = 32;

export const INPUT = memory.data(INPUT_BYTES + SLACK);
export const OUTPUT = memory.data(OUTPUT_BYTES + SLACK);
/** What the caller says of the columns. */
export const NAMES = memory.data(NAMES_BYTES + SLACK);
/** An `i32` for each row, and one more. */
export const OFFSETS = memory.data(4 * (MAX_ROWS + 1));
/** An `f64` for each row. */
export const TIMES = memory.data(8 * MAX_ROWS);
/** Each record's offset in its partition, as an `f64`. */
export const PLACES = memory.data(8 * MAX_ROWS);
/** A start and an end for each row, as `i32`s. */
export const SPANS = memory.data(8 * MAX_ROWS);
/** A byte for each row or column. */
export const FLAGS = memory.data(MAX_ROWS + MAX_COLUMNS);
