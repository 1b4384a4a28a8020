import { SqlError } from '../sql/syntax.js';
import { formatDuration } from '../values/quantities.js';
import { nameOf } from '../values/record.js';
import { eventTimeOf } from './clocks.js';
import type { Context } from './context.js';
import { analyse } from './join-condition.js';
import { emissionsOf, type JoinRequest, joinNode, spell, titleOf, warnIfKeyless } from './join-node.js';
import { labelOf, type Node, reminderStore, sourcesUnder, valueStore } from './node.js';
import { call, literal, slotTerm } from './term.js';

function planBagJoin(context: Context, request: JoinRequest, frozen: boolean): Node {
  const { type, inputs } = request;
  const ttlMs = frozen ? undefined : context.job.stateTtl;
  const times = inputs.map((input) =>
    ttlMs === undefined || input.updating ? undefined : eventTimeOf(input, input.resultTime),
  );
  const condition = analyse(request.terms, inputs, false);
  if (ttlMs !== undefined && times[0] && times[1]) {
    // Rows further apart than the age never meet, whether or not the earlier one has been dropped yet.
    const distance = call('abs', 'number', call('-', 'number', slotTerm(times[0]), slotTerm(times[1])));
    condition.residual.push(call('<=', 'boolean', distance, literal(ttlMs)));
  }
  warnIfKeyless(context, request, condition);
  const node = joinNode(context, request, condition);
  for (const side of [0, 1]) Object.assign(node.needs[side], { time: times[side], losesTime: true });
  const timed = times.map(Boolean);
  node.operator = ({ store, optional }) => ({
    kind: 'updatingJoin',
    type,
    residual: optional(node.uses[0]),
    frozen,
    bags: [store(valueStore('left')), store(valueStore('right'))],
    ttl: ttlMs !== undefined && timed.includes(true) ? { ageMs: ttlMs, timers: store(reminderStore('ages')) } : null,
    timed,
  });
  const holdOf = (input: Node, side: number): string => {
    if (input.updating) return `the current rows of ${labelOf(input)}`;
    if (timed[side]) return `each row of ${labelOf(input)} for ${formatDuration(ttlMs as number)} of event time`;
    context.problems.warn(
      request.at,
      `each row of ${labelOf(input)} is held for ever, so state only grows.\nAdd a time bound, a primaryKey, or stateTtl.`,
    );
    return `each row of ${labelOf(input)} for ever`;
  };
  node.explanation = {
    title: titleOf(frozen ? 'Processing-time join' : 'Updating join', request, node),
    holds: frozen ? [holdOf(inputs[1], 1)] : inputs.map(holdOf),
    emits: frozen
      ? emissionsOf(
          request,
          `as its row of ${labelOf(inputs[0])} is read, once the table has been read to its end`,
          () => 'at once',
        )
      : emissionsOf(
          request,
          'as soon as both rows are there, and it is removed when either goes',
          () => 'at once, and it is removed if a match comes',
        ),
  };
  return node;
}

/** An input's event time as the query can spell it. For a join, that of its first table. */
function timeTextOf({ aliases = [], source, inputs }: Node): string {
  if (aliases.length === 0) return timeTextOf(inputs[0]);
  // A second alias is that of a subquery, which may have renamed the column or left it out.
  const column = source?.time && aliases.length === 1 ? nameOf(source.time) : '';
  return `${aliases.at(-1)}.${/^[a-z_]\w*$/i.test(column) ? column : '$time'}`;
}

/** A join that revises its output. `waiting` is a preserved side that no time bound releases, if that is the cause. */
export function planUpdatingJoin(context: Context, request: JoinRequest, waiting: number | undefined): Node {
  const { at, type, inputs } = request;
  const node = planBagJoin(context, request, false);
  node.updating = inputs[0].updating ?? inputs[1].updating;
  if (!node.updating && waiting !== undefined) {
    const [own, other] = [inputs[waiting], inputs[1 - waiting]].map(labelOf);
    node.updating = {
      at,
      reason: `this ${spell(type)} has no time bound that ends the wait, so a row of ${own} could wait for ${other} for ever`,
      remedy: `Add one:  AND ${timeTextOf(inputs[1 - waiting])} <= ${timeTextOf(inputs[waiting])} + INTERVAL '10' MINUTE`,
    };
  }
  return node;
}

export function planProcessingTimeJoin(context: Context, request: JoinRequest): Node {
  const [probes, table] = request.inputs;
  if (probes.updating) {
    throw new SqlError(
      request.at,
      `a processing-time join needs rows that are never revised, but ${probes.updating.reason}.\nUse a plain JOIN.`,
    );
  }
  const node = planBagJoin(context, request, true);
  for (const source of sourcesUnder(table)) source.readFirst = true;
  context.unrepeatable.add(`the processing-time join meets ${labelOf(table)} as it is when a row is read`);
  return Object.assign(node, { clocks: 'input', resultTime: probes.resultTime });
}
