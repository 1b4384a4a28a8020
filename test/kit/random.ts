import fc from 'fast-check';

/** TEST_SEED replays or varies a run, and TEST_SCALE multiplies its length. */
export const SEED = Number(process.env.TEST_SEED ?? 1);
const SCALE = Number(process.env.TEST_SCALE ?? 1);
/** TEST_SECONDS keeps `forSeeds` going for at least that long. */
const SECONDS = Number(process.env.TEST_SECONDS ?? 0);

export function runs(count) {
  return Math.ceil(count * SCALE);
}

export async function checkProperty(name, property, count) {
  console.log(`${name}: TEST_SEED=${SEED}`);
  await fc.assert(property, { seed: SEED, numRuns: runs(count) });
}

/** For scenarios that are too large to shrink. Each has a seed of its own, which a failure names. */
export async function forSeeds(name, count, check) {
  console.log(`${name}: TEST_SEED=${SEED}`);
  const untilMs = Date.now() + SECONDS * 1000;
  let seed = SEED;
  for (; seed < SEED + runs(count) || Date.now() < untilMs; seed++) {
    try {
      await check(new Random(seed));
    } catch (error) {
      error.message = `Failed with TEST_SEED=${seed}: ${error.message}`;
      throw error;
    }
  }
  if (SECONDS > 0) console.log(`${name}: ${seed - SEED} seeds`);
}

export function listOf(random, most, draw) {
  return Array.from({ length: random.integer(0, most) }, (_, index) => draw(index));
}

export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed, 0x2545f491);
  }

  fraction() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  /** Both ends are included. */
  integer(least, most) {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(options) {
    return options[this.integer(0, options.length - 1)];
  }
}
