/** Works out where each node's rows lie, and where they must be repartitioned so that rows with equal keys meet. */
import { isPreserved } from '../values/join-type.js';
import type { Context } from './context.js';
import { type KeyTerm, labelOf, type Node, sourcesUnder } from './node.js';
import type { Partitioner } from './plan.js';
import type { Slot, Term } from './term.js';

/** A row in which `slot` is not null is on the task that its text hashes to. */
interface Placed {
  slot: Slot;
  partitioner: Partitioner;
  /** Rows in which it is null, if there are any, are all on one task too. */
  nulls: boolean;
  /** The source whose `partitionedBy` this rests on. */
  promisedBy?: string;
}

interface Spread {
  tasks: number;
  by: Placed[];
  /** Every task has all the rows. */
  broadcast?: boolean;
}

/** A record is placed by its column's text, so a cast to text leaves it where it is. */
function slotBehind(term: Term): Slot | undefined {
  if (term.kind === 'cast' && term.to.name === 'text') return slotBehind(term.args[0]);
  return term.kind === 'slot' ? term.slot : undefined;
}

function placedOn({ by }: Spread, { term, nullSafe }: KeyTerm): Placed | undefined {
  return by.find(({ slot, nulls }) => slot === slotBehind(term) && (nulls || !nullSafe));
}

export class Placement {
  /** The sources whose promise the plan rests on. Their partition counts must not change. */
  readonly relied = new Set<string>();

  constructor(private readonly context: Context) {}

  /** Marks in `needs` each input that is to be repartitioned, and gives the number of tasks that run the node. */
  tasksOf(root: Node): number {
    const { tasks, broadcast } = this.place(root);
    if (broadcast) this.refuseBroadcast(root, 'is joined to nothing that is not');
    return tasks;
  }

  private place(node: Node): Spread {
    if (node.source) return this.placeSource(node, node.source.name);
    const { inputs, needs, joinType, renames } = node;
    if (!needs[0].keys || needs.some(({ table }) => table)) return this.place(inputs[0]);
    const spreads = inputs.map((input) => this.place(input));
    const gathered = spreads.some(({ broadcast }) => broadcast)
      ? this.placeBeside(node, spreads)
      : this.gather(node, spreads);
    const by = gathered.flatMap((spread, side) =>
      spread.by.map((placed) => {
        const slot = renames?.get(placed.slot) ?? placed.slot;
        if (!joinType) return { ...placed, slot };
        const isEqualKey = needs[side].keys?.some(({ term, nullSafe }) => !nullSafe && slotBehind(term) === slot);
        const neverNull = isEqualKey === true && !isPreserved(joinType, side);
        return { ...placed, nulls: (placed.nulls || neverNull) && !isPreserved(joinType, 1 - side) };
      }),
    );
    return {
      tasks: Math.max(...gathered.map(({ tasks }) => tasks)),
      by,
      broadcast: spreads.every(({ broadcast }) => broadcast),
    };
  }

  private placeSource({ placedBy }: Node, name: string): Spread {
    const { partitioner, broadcast, topic } = this.context.job.sources[name];
    if (broadcast) return { tasks: 1, by: [], broadcast };
    const by = placedBy && topic ? [{ slot: placedBy, partitioner, nulls: false, promisedBy: name }] : [];
    return { tasks: this.context.knowledge.partitions?.get(name) ?? 1, by };
  }

  /** Every task has the broadcast side whole, so the other can stay as it is. */
  private placeBeside({ inputs, joinType }: Node, spreads: Spread[]): Spread[] {
    const side = spreads.findIndex(({ broadcast }) => broadcast);
    const decidedAlone = joinType && (isPreserved(joinType, side) || (joinType === 'semi' && side === 0));
    if (decidedAlone && !spreads[1 - side].broadcast) {
      this.refuseBroadcast(
        inputs[side],
        'is the side whose rows this join keeps, and no one task knows which of them match',
      );
    }
    return spreads;
  }

  /** Leaves in place the largest input that is already placed by one of the keys, and brings the others to it. */
  private gather({ needs }: Node, spreads: Spread[]): Spread[] {
    const most = Math.max(...spreads.map(({ tasks }) => tasks));
    if (most === 1 || needs[0].anywhere) return spreads;
    const keys = needs.map((each) => each.keys as KeyTerm[]);
    const anchors = keys[0].flatMap((_, key) =>
      spreads.flatMap((spread, side) => {
        const { tasks } = spread;
        const partitioner = placedOn(spread, keys[side][key])?.partitioner;
        const stays = spreads.map(
          (each, i) => each.tasks === tasks && placedOn(each, keys[i][key])?.partitioner === partitioner,
        );
        return partitioner && tasks > 1 ? [{ by: [key], tasks, partitioner, stays }] : [];
      }),
    );
    const worth = ({ stays, tasks }: (typeof anchors)[number]): number => stays.filter(Boolean).length * most + tasks;
    const keyless = keys[0].length === 0;
    const { by, tasks, partitioner, stays } = anchors.sort((a, b) => worth(b) - worth(a))[0] ?? {
      by: [...keys[0].keys()],
      tasks: keyless ? 1 : most,
      partitioner: 'murmur2',
      stays: spreads.map((spread) => keyless && spread.tasks === 1),
    };
    return spreads.map((spread, side) => {
      if (stays[side]) {
        const promisedBy = by.length > 0 && placedOn(spread, keys[side][by[0]])?.promisedBy;
        if (promisedBy) this.relied.add(promisedBy);
        return spread;
      }
      needs[side].exchange = { by, senders: spread.tasks, partitions: tasks, partitioner };
      const slot = by.length === 1 ? slotBehind(keys[side][by[0]].term) : undefined;
      return { tasks, by: slot ? [{ slot, partitioner, nulls: true }] : [] };
    });
  }

  private refuseBroadcast(node: Node, because: string): void {
    const place = ['sources', sourcesUnder(node)[0].name, 'broadcast'];
    this.context.problems.error(
      place,
      `${labelOf(node)} cannot be broadcast, since it ${because}.\nRemove broadcast; the rows are then repartitioned.`,
    );
  }
}
