import { ValueError } from '../value.js';
import { memoized } from './signature.js';

const ANY_RUN = Symbol('%');
const ANY_ONE = Symbol('_');
type Token = string | typeof ANY_RUN | typeof ANY_ONE;

/** Takes the escape character, or NUL for none, and then the pattern. */
const tokensOf = memoized((escapeAndPattern): Token[] => {
  const [escapeCharacter, ...characters] = escapeAndPattern;
  const tokens: Token[] = [];
  for (let i = 0; i < characters.length; i++) {
    const character = characters[i];
    if (character === escapeCharacter && i + 1 < characters.length) tokens.push(characters[++i]);
    else tokens.push(character === '%' ? ANY_RUN : character === '_' ? ANY_ONE : character);
  }
  return tokens;
});

/** Backs up only to the last `%`, so no pattern takes exponential time, as one could as a regular expression. */
export function like(text: string, pattern: string, escapeCharacter = '\\'): boolean {
  if ([...escapeCharacter].length > 1) throw new ValueError('ESCAPE takes one character');
  const tokens = tokensOf((escapeCharacter || '\0') + pattern);
  const characters = [...text];
  let token = 0;
  let afterRun = -1;
  let runEnd = 0;
  for (let at = 0; at < characters.length; ) {
    if (tokens[token] === ANY_RUN) {
      afterRun = ++token;
      runEnd = at;
    } else if (tokens[token] === ANY_ONE || tokens[token] === characters[at]) {
      token++;
      at++;
    } else if (afterRun >= 0) {
      token = afterRun;
      at = ++runEnd;
    } else {
      return false;
    }
  }
  while (tokens[token] === ANY_RUN) token++;
  return token === tokens.length;
}
