import { isStatic, type KeyTerm, labelOf, type Node, sourcesUnder } from './node.js';
import type { Plan } from './plan.js';
import type { Slot, Term } from './term.js';

/** A record is placed by its column's text, so a cast to text leaves it where it is. */
function slotBehind(term: Term): Slot | undefined {
  if (term.kind === 'cast' && term.to.name === 'text') return slotBehind(term.args[0]);
  return term.kind === 'slot' ? term.slot : undefined;
}

/** Works out whether rows that must meet already lie in partitions of the same number. */
export class Placement {
  /** The sources for which a null in the promised column is a key like any other. */
  readonly nullsMeet = new Set<string>();
  private oneTask = false;
  private refusal: Plan['placement'] | undefined;

  get result(): Plan['placement'] {
    return this.oneTask ? { kind: 'oneTask' } : (this.refusal ?? { kind: 'inPlace' });
  }

  /** Rows of `inputs` with equal keys must be on one task. Gives the position of the key that ensures it, or -1. */
  require(at: number, what: string, inputs: Node[], keys: KeyTerm[][]): number {
    // A static table is computed whole, apart from the tasks.
    if (inputs.every(isStatic)) return -1;
    if (keys[0].length === 0) {
      this.oneTask = true;
      return -1;
    }
    const found = keys[0].findIndex((_, k) =>
      inputs.every(({ placedBy }, i) => {
        const slot = slotBehind(keys[i][k].term);
        return slot && placedBy.includes(slot) && !(keys[i][k].nullSafe && slot.padded);
      }),
    );
    if (found < 0) this.refuse(at, what, inputs, keys);
    else if (keys[0][found].nullSafe) for (const { name } of inputs.flatMap(sourcesUnder)) this.nullsMeet.add(name);
    return found;
  }

  private refuse(at: number, what: string, inputs: Node[], keys: KeyTerm[][]): void {
    const promises = keys.flatMap((own) => {
      const slot = own.map(({ term }) => slotBehind(term)).find((each) => each?.column?.part === 'value');
      return slot ? [`partitionedBy: ${slot.column?.path.join('.')} on ${labelOf(slot.owner)}`] : [];
    });
    const advice =
      promises.length === inputs.length
        ? `If the producers place records by that key, promise it: ${promises.join(', and ')}.\nOtherwise use topics with one partition.`
        : 'Use topics with one partition, or a key that is a column named in partitionedBy.';
    const message = `${what} needs the rows of ${inputs.map(labelOf).join(' and ')} to be placed by its key, and repartitioning is not built yet.\n${advice}`;
    this.refusal ??= { kind: 'refused', at, message };
  }
}
