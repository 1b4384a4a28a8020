import { sinkFormatOf } from '../config/job-rules.js';
import { SqlError } from '../sql/syntax.js';
import { didYouMean } from '../values/nearest-name.js';
import { type Context, Reported } from './context.js';
import { groupingKeys } from './deduplicate.js';
import type { Selection } from './derived.js';
import type { Demand } from './lower.js';
import { above, type Node, valueStore } from './node.js';
import type { Plan } from './plan.js';
import { fieldOf, lookUp } from './scope.js';
import { planSinkSchemas } from './sink-schemas.js';
import {
  asWritten,
  coalesce,
  literal,
  type NamedTerm,
  NULL,
  objectOf,
  signatureOf,
  type Term,
  timeOfRow,
} from './term.js';

const CHANGE_NAMES = ['op', 'before', 'after'];

function keyColumn(context: Context, { items, spreads }: Selection, dotted: string): Term {
  const named = new Map(items.flatMap(({ name, term }) => (name === null ? [] : [[name, term] as const])));
  const path = dotted.split('.').map((text) => ({ at: 0, text, quoted: true }));
  const own = lookUp(named, dotted);
  if (own) return own;
  const parent = lookUp(named, path[0].text);
  if (parent) return fieldOf(parent, path.slice(1));
  const candidates = spreads
    .filter((relation) => relation.presence(path[0]) !== 'absent')
    .map((relation) => relation.column(path));
  if (candidates.length > 0)
    return candidates.length === 1 ? candidates[0] : coalesce(...candidates.map(asWritten).reverse());
  const known = [...named.keys(), ...spreads.flatMap((relation) => relation.knownNames())];
  context.problems.error(
    ['sink', 'key'],
    `the query has no column "${dotted}" to use as the key.${didYouMean(dotted, known)}`,
  );
  throw new Reported();
}

function keyOf(context: Context, selection: Selection): NamedTerm[] {
  const { key, topic, mode } = context.job.sink;
  if (key) return key.map((name) => ({ name, term: keyColumn(context, selection, name) }));
  // Lines in a file show no key, so none is computed or held for them.
  return topic || mode !== 'append' ? selection.node.key : [];
}

/** The last node of a plan, and what the sink takes from it. */
export interface Ending {
  node: Node;
  demand: Demand;
  sink: Plan['sink'];
}

/** Sends the rows of a revised result through the operator that turns them into the sink's kind of changes. */
function planChanges(
  input: Node,
  key: Term,
  value: Term,
  mode: 'upsert' | 'debezium',
  unique: boolean,
): Omit<Ending, 'sink'> {
  const holdsRows = mode === 'upsert' && !unique;
  const node: Node = {
    ...above(input),
    needs: [
      { leading: [key, value], keys: [{ term: key, nullSafe: true }], stamp: input.resultTime, anywhere: !holdsRows },
    ],
    operator: ({ store }) => ({ kind: 'changes', mode, rows: holdsRows ? store(valueStore('result')) : null }),
  };
  if (holdsRows) {
    const emits = ["a key's latest row when it changes, and a delete when it has none"];
    node.explanation = { title: 'Latest row for each key of the sink', holds: ['the current result'], emits };
  }
  const columns = (mode === 'upsert' ? [0, 3] : [0, 1, 2, 3]).map(
    (index): Term => ({ kind: 'column', type: 'any', row: 1, index }),
  );
  return { node, demand: { columns, time: timeOfRow(1) } };
}

export function planSink(context: Context, selection: Selection): Ending {
  const { topic, file, mode } = context.job.sink;
  const { node, items } = selection;
  const { updating, resultTime: time } = node;
  if (updating && mode === 'append') {
    const revise = 'let the result be revised:  sink.mode: upsert  (or debezium)';
    throw new SqlError(
      updating.at,
      `${updating.reason}.\n${updating.remedy ?? 'For rows that stand once written, join a stream to it FOR SYSTEM_TIME AS OF a time,'}\nor ${revise}`,
    );
  }
  const keys = keyOf(context, selection);
  if (mode === 'upsert' && keys.length === 0) {
    context.problems.error(
      ['sink', 'mode'],
      'upsert keeps the latest row for each key, and this result has none. Set sink.key, or use mode: debezium.',
    );
    throw new Reported();
  }
  const key = keys.length === 0 ? NULL : keys.length === 1 ? asWritten(keys[0].term) : objectOf(keys);
  const schemas = planSinkSchemas(context, key, objectOf(items));
  const sink = {
    topic,
    file,
    mode,
    schemas,
    format: sinkFormatOf(context.job),
    keyNames: keys.map(({ name }) => name),
  };
  const ending = (names: (string | null)[], columns: Term[]): Ending => ({
    node,
    demand: { columns: [key, ...columns], time },
    sink: { ...sink, names },
  });

  if (!updating && mode === 'debezium') return ending(CHANGE_NAMES, [literal('c'), NULL, objectOf(items)]);
  if (!updating || mode === 'append')
    return ending(
      items.map(({ name }) => name),
      items.map(({ term }) => asWritten(term)),
    );
  const covered = groupingKeys(keys.map(({ term }) => term)).map(({ term }) => signatureOf(term));
  const unique = node.unique?.every((term) => covered.includes(signatureOf(term))) ?? false;
  if (mode === 'upsert' && !unique && !context.job.sink.key) {
    context.problems.warn(
      ['sink', 'mode'],
      `rows that share ${sink.keyNames.join(' and ')} will replace each other. If that is not meant, set sink.key to columns that identify a row.`,
    );
  }
  const names = mode === 'upsert' ? [null] : CHANGE_NAMES;
  return { ...planChanges(node, key, objectOf(items), mode, unique), sink: { ...sink, names } };
}
