import { LOGIC_FUNCTIONS } from './logic.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import type { SqlFunction } from './signature.js';
import { TEXT_FUNCTIONS } from './text.js';
import { TIME_FUNCTIONS } from './times.js';

/** Every scalar function and operator, by its name in lower case. */
export const BUILT_IN: ReadonlyMap<string, SqlFunction> = new Map(
  Object.entries({ ...LOGIC_FUNCTIONS, ...NUMBER_FUNCTIONS, ...TEXT_FUNCTIONS, ...TIME_FUNCTIONS }),
);
