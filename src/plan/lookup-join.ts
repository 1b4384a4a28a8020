import { SqlError } from '../sql/syntax.js';
import { isPreserved } from '../values/join-type.js';
import { formatDuration } from '../values/quantities.js';
import type { Context } from './context.js';
import { analyse } from './join-condition.js';
import { emissionsOf, type JoinRequest, joinNode, spell, titleOf } from './join-node.js';
import { labelOf, type Node, sourcesUnder } from './node.js';
import type { Term } from './term.js';

export function isInPostgres(node: Node): boolean {
  return sourcesUnder(node).every(({ location }) => location.kind === 'postgres');
}

function isPlainColumn(term: Term): boolean {
  return term.kind === 'slot' && term.slot.column?.part === 'value' && term.slot.column.path.length === 1;
}

/** `tableSide` is the input that is looked up. */
export function planLookupJoin(context: Context, given: JoinRequest, tableSide: number): Node {
  const { at } = given;
  const [stream, table] = [given.inputs[1 - tableSide], given.inputs[tableSide]];
  const name = labelOf(table);
  if (isPreserved(given.type, tableSide) || (tableSide === 0 && given.type === 'semi')) {
    throw new SqlError(
      at,
      `this ${spell(given.type)} would keep the rows of ${name}, a static table, but a stream never ends, so it is never known which of them match.\nPut the stream on the preserved side:  FROM ${labelOf(stream)} LEFT JOIN ${name}`,
    );
  }
  const request: JoinRequest = {
    ...given,
    type: given.type === 'right' ? 'left' : given.type,
    inputs: [stream, table],
  };
  const condition = analyse(request.terms, request.inputs, false);
  const reloadMs = Math.min(
    ...sourcesUnder(table).map((source) => context.job.sources[source.name].reload ?? Number.POSITIVE_INFINITY),
  );
  const inPostgres = isInPostgres(table);
  if (inPostgres) {
    const keys = condition.keys[1];
    if (!table.source)
      throw new SqlError(at, `${name} is looked up row by row, so it can only be filtered before it is joined.`);
    if (keys.length === 0 || keys.some(({ term, nullSafe }) => nullSafe || !isPlainColumn(term))) {
      throw new SqlError(
        at,
        `${name} is looked up by key, so the join must compare its columns, as they are, with "=".\nPut any function or CAST on the other side.`,
      );
    }
    context.unrepeatable.add(`${name} is looked up in Postgres as it is when a row is read`);
  } else if (Number.isFinite(reloadMs)) {
    context.unrepeatable.add(`reload: ${name} may change every ${formatDuration(reloadMs)}`);
  }
  if (stream.updating && (inPostgres || Number.isFinite(reloadMs))) {
    throw new SqlError(
      at,
      `${name} may change between a row and its revision, and ${stream.updating.reason}.\nJoin ${name} first, or read it from a topic with a primaryKey.`,
    );
  }
  const node = joinNode(context, request, condition);
  node.needs[1].table = true;
  node.operator = ({ optional, number }) => ({
    kind: 'lookupJoin',
    type: request.type,
    residual: optional(node.uses[0]),
    table: number,
  });
  node.explanation = {
    title: titleOf(inPostgres ? 'Look-up join' : 'Static join', request, node),
    holds: [
      inPostgres ? `the rows of ${name} last looked up` : `all of ${name}, in memory, loaded before the first row`,
    ],
    emits: emissionsOf(request, `as its row of ${labelOf(stream)} is read`, () => 'at once'),
  };
  const { resultTime, updating, origins } = stream;
  return Object.assign(node, { clocks: 'input', resultTime, updating, origins });
}
