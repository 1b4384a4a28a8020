import { listOf } from './random.ts';

export const JSON_BYTES = [...Buffer.from('{}[]",:\\0.e-u tn\n')];

const NAMES = ['"a"', '"b"', '"\\u0061"', '"é"', '"__proto__"', '"constructor"', '""', '"a long name"'];
const SCALARS = [
  '-0',
  '12',
  '1.50',
  '1E+2',
  'true',
  'null',
  '"\\"}]\\\\"',
  '"😀 €"',
  '"\\ud83d"',
  '"plain text, of some length"',
];

/** The text of a JSON object, with any of `spaces` between its tokens. */
export function drawObject(random, spaces = ['', '', '', ' ', '\n', '\t\r'], depth = 2) {
  const space = () => random.pick(spaces);
  const value = (left) => {
    if (left === 0 || random.chance(0.6)) return random.pick(SCALARS);
    return random.chance(0.5)
      ? drawObject(random, spaces, left - 1)
      : `[${listOf(random, 3, () => space() + value(left - 1))}]`;
  };
  return `{${listOf(random, 4, () => `${space()}${random.pick(NAMES)}${space()}:${space()}${value(depth)}${space()}`)}}`;
}
