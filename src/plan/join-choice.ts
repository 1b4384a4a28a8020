/** Chooses the operator that gives a join's result, by what its two inputs are. */
import type { Expression } from '../sql/syntax.js';
import { isPreserved } from '../values/join-type.js';
import { bind } from './bind.js';
import { isProcessingTime } from './clocks.js';
import type { Context } from './context.js';
import { refuseEmptyBound } from './interval-join.js';
import { analyse } from './join-condition.js';
import type { JoinRequest } from './join-node.js';
import { isInPostgres, planLookupJoin } from './lookup-join.js';
import { isStatic, type Node } from './node.js';
import type { Scope } from './scope.js';
import { planTemporalJoin, requireProbeOnLeft } from './temporal-join.js';
import { planProcessingTimeJoin, planUpdatingJoin } from './updating-join.js';
import { planBoundedJoin } from './window-join.js';

/** Which input is a table to look rows up in, if either is. Of two files without time, one is read as the stream. */
function tableSideOf({ type, inputs }: JoinRequest): number | undefined {
  const [left, right] = inputs.map(isStatic);
  if (left !== right) return left ? 0 : 1;
  if (!left) return undefined;
  if (inputs.some(isInPostgres)) return isInPostgres(inputs[1]) ? 1 : 0;
  if (type === 'full' || inputs.every(({ updating }) => updating)) return undefined;
  return type === 'right' || (type === 'inner' && inputs[0].updating) ? 0 : 1;
}

export function planPlainJoin(context: Context, request: JoinRequest): Node {
  const { at, type, inputs } = request;
  const tableSide = tableSideOf(request);
  if (tableSide !== undefined) return planLookupJoin(context, request, tableSide);
  if (inputs.some(({ updating }) => updating)) return planUpdatingJoin(context, request, undefined);
  const condition = analyse(request.terms, inputs, true);
  refuseEmptyBound(at, condition);
  const reachMs = [condition.bound?.hiMs, condition.bound?.loMs];
  const waiting = [0, 1].find((side) => isPreserved(type, side) && !Number.isFinite(reachMs[side]));
  return waiting === undefined
    ? planBoundedJoin(context, request, condition)
    : planUpdatingJoin(context, request, waiting);
}

/** `JOIN table FOR SYSTEM_TIME AS OF systemTime`. */
export function planTableJoin(context: Context, request: JoinRequest, left: Scope, systemTime: Expression): Node {
  const table = request.inputs[1];
  if (isStatic(table)) return planLookupJoin(context, request, 1);
  if (!isProcessingTime(context, systemTime))
    return planTemporalJoin(context, request, bind(context, left, systemTime), systemTime.at);
  requireProbeOnLeft(request, 'a processing-time join');
  return planProcessingTimeJoin(context, request);
}
