import { SqlError } from '../sql/syntax.js';
import { didYouMean } from '../values/nearest-name.js';
import { type Context, Reported } from './context.js';
import type { Selection } from './derived.js';
import type { Expr } from './expr.js';
import type { PipelineBuilder } from './lower.js';
import { valueStore } from './node.js';
import type { Plan, PlanNode } from './plan.js';
import { fieldOf, lookUp } from './scope.js';
import { asWritten, coalesce, literal, type NamedTerm, NULL, objectOf, signatureOf, type Term } from './term.js';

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
  if (candidates.length > 0) return candidates.length === 1 ? candidates[0] : coalesce(...candidates.map(asWritten));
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

/** Sends the rows of a revised result through the operator that turns them into the sink's kind of changes. */
function changesNode(input: PlanNode, mode: 'upsert' | 'debezium', rows: number | null): PlanNode {
  const column = (index: number): Expr => ({ kind: 'column', type: 'any', row: 1, index });
  return {
    operator: { kind: 'changes', mode, rows },
    inputs: [input],
    layouts: [{ width: 2, held: 2, leading: 2, keys: [{ column: 0, nullSafe: true }], matchable: null }],
    out: {
      filter: null,
      columns: (mode === 'upsert' ? [0, 3] : [0, 1, 2, 3]).map(column),
      time: { kind: 'time', type: 'timestamp', row: 1 },
      clock: null,
    },
    explanation:
      rows === null
        ? null
        : {
            title: 'Latest row for each key of the sink',
            holds: ['the current result'],
            emits: ["a key's latest row when it changes, and a delete when it has none"],
          },
  };
}

export function planSink(
  context: Context,
  selection: Selection,
  builder: PipelineBuilder,
): Pick<Plan, 'root' | 'sink'> {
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
  const sink = { topic, file, mode, keyNames: keys.map(({ name }) => name) };
  const lower = (...columns: Term[]): PlanNode => builder.lower(node, { columns: [key, ...columns], time });

  if (!updating && mode === 'debezium')
    return { root: lower(literal('c'), NULL, objectOf(items)), sink: { ...sink, names: CHANGE_NAMES } };
  if (!updating || mode === 'append') {
    return {
      root: lower(...items.map(({ term }) => asWritten(term))),
      sink: { ...sink, names: items.map(({ name }) => name) },
    };
  }
  const covered = keys
    .flatMap(({ term }) => (term.window ? [term.window.start, term.window.end] : [term]))
    .map(signatureOf);
  const unique = node.unique?.every((term) => covered.includes(signatureOf(term))) ?? false;
  if (mode === 'upsert' && !unique && !context.job.sink.key) {
    context.problems.warn(
      ['sink', 'mode'],
      `rows that share ${sink.keyNames.join(' and ')} will replace each other. If that is not meant, set sink.key to columns that identify a row.`,
    );
  }
  const input = lower(objectOf(items));
  const rows = mode === 'upsert' && !unique ? builder.store(valueStore('result')) : null;
  return { root: changesNode(input, mode, rows), sink: { ...sink, names: mode === 'upsert' ? [null] : CHANGE_NAMES } };
}
