import { type Call, type Expression, SqlError } from '../sql/syntax.js';
import { BUILT_IN } from '../values/functions/built-in.js';
import { parameterAt, type SqlFunction, type StaticType } from '../values/functions/signature.js';
import { didYouMean } from '../values/nearest-name.js';
import { fromJson, ValueError } from '../values/value.js';
import { leadMs } from './clocks.js';
import { alike, condition, toTime } from './coerce.js';
import type { Context } from './context.js';
import { fixedUnitMs } from './intervals.js';
import type { Scope } from './scope.js';
import {
  asWritten,
  call,
  coalesce,
  commonType,
  literal,
  NULL,
  shift,
  shiftedSlot,
  slotTerm,
  type Term,
} from './term.js';
import { bindTimeArithmetic, constantMs } from './time-arithmetic.js';
import { userCall, userFunctionNamed } from './user-calls.js';

export const AGGREGATES = ['count', 'sum', 'min', 'max', 'avg'] as const;
const COMPARISONS = ['=', '<>', '<', '<=', '>', '>=', '<=>'];
const UNREPEATABLE = /^(now|proctime|current_(timestamp|date|time)|localtimestamp|rand|random|uuid)$/;
const OTHER_AGGREGATES =
  /^(collect(_list|_set)?|(array|string)_agg|listagg|(first|last)(_value)?|any_value|stddev.*|var(iance|_pop|_samp)|approx_.*|median|(max|min)_by)$/;
const SPECIAL_FORMS = ['coalesce', 'ifnull', 'nvl', 'nullif', 'if', 'window_time'];

type Bind = (expression: Expression) => Term;

function checkCount({ at, name, args }: Call, least: number, most: number): void {
  if (args.length >= least && args.length <= most) return;
  const wanted = least === most ? `${least}` : Number.isFinite(most) ? `${least} to ${most}` : `at least ${least}`;
  throw new SqlError(at, `${name.toUpperCase()} takes ${wanted} argument${most === 1 ? '' : 's'}, not ${args.length}.`);
}

function widest(args: Term[]): StaticType {
  const types = args.map(({ type }) => type);
  return types.includes('double') ? 'double' : types.includes('decimal') ? 'decimal' : 'number';
}

function bindComparison(context: Context, name: string, at: number, args: Term[]): Term {
  const [a, b] = args.map(({ window }) => window);
  if (!a || !b || name !== '=')
    return { kind: 'call', type: 'boolean', name, where: context.problems.where(at), args: alike(context, args, at) };
  return {
    kind: 'and',
    type: 'boolean',
    args: [call(name, 'boolean', a.start, b.start), call(name, 'boolean', a.end, b.end)],
  };
}

/** Over a join on equal times, such as a window join, `COALESCE(l.time, r.time)` is the result's own event time. */
function coalescedTime({ node }: Scope, args: Term[]): Term | undefined {
  const [a, b] = args.map(shiftedSlot);
  const [left, right, result] = node.clocks === 'input' ? [] : node.clocks;
  if (args.length !== 2 || !a || !b || a.byMs !== b.byMs || a.slot === b.slot || !left || !right || !result)
    return undefined;
  const isEqual = leadMs(left, right) === 0 && leadMs(right, left) === 0;
  if (!isEqual || ![a.slot, b.slot].every((slot) => slot === left || slot === right)) return undefined;
  return { ...shift(slotTerm(result), a.byMs), written: coalesce(...args).written };
}

function bindSpecialForm(context: Context, scope: Scope, expression: Call, args: Term[]): Term {
  const { name, at } = expression;
  if (name === 'window_time') {
    if (args.length === 1 && args[0].window) return shift(args[0].window.end, -1);
    throw new SqlError(at, 'WINDOW_TIME takes one argument: a window column.');
  }
  if (name === 'coalesce') checkCount(expression, 1, Number.POSITIVE_INFINITY);
  else checkCount(expression, name === 'if' ? 3 : 2, name === 'if' ? 3 : 2);
  if (name !== 'if' && name !== 'nullif') return coalescedTime(scope, args) ?? coalesce(...alike(context, args, at));
  const test = name === 'if' ? condition(args[0], at) : bindComparison(context, '=', at, args);
  const given = name === 'if' ? args.slice(1) : [NULL, args[0]];
  const choose = (results: Term[]): Term => ({ kind: 'case', type: commonType(results), args: [test, ...results] });
  const term = choose(alike(context, given, at));
  return term.type === 'timestamp' ? { ...term, written: choose(given.map(asWritten)) } : term;
}

function unitOf(expression: Expression): Term {
  if (expression.kind === 'column' && expression.path.length === 1)
    return literal(expression.path[0].text.toLowerCase());
  if (expression.kind === 'literal' && expression.type === 'text') return literal(expression.text.toLowerCase());
  throw new SqlError(expression.at, 'a unit of time is needed here, such as SECOND, MINUTE, HOUR or DAY.');
}

/** Calls the function once on stand-ins, so that a wrong unit or pattern is found now and not on the first row. */
function tryConstants({ name, at }: Call, signature: SqlFunction, args: Term[]): void {
  const constant = (term: Term, i: number): boolean =>
    term.kind === 'literal' && /unit|text/.test(parameterAt(signature, i)) && term.type === 'text';
  if (!args.some(constant) || !(signature.parameters.includes('time') || name.startsWith('regexp'))) return;
  if (
    signature.parameters.includes('time') &&
    args.some((term, i) => parameterAt(signature, i) === 'text' && !constant(term, i))
  )
    return;
  const values = args.map((term, i) =>
    constant(term, i) ? fromJson((term as { json: string }).json) : parameterAt(signature, i) === 'text' ? '' : 0,
  );
  try {
    signature.call(...(values as never[]));
  } catch (error) {
    if (error instanceof ValueError) throw new SqlError(at, `${error.message}.`);
    throw error;
  }
}

function bindBuiltIn(context: Context, expression: Call, signature: SqlFunction, bind: Bind): Term {
  const { name, at } = expression;
  const { parameters, required = parameters.length, variadic, returns } = signature;
  checkCount(expression, required, variadic ? Number.POSITIVE_INFINITY : parameters.length);
  const given = expression.args.map((each, i) => (parameterAt(signature, i) === 'unit' ? unitOf(each) : bind(each)));
  if (COMPARISONS.includes(name)) return bindComparison(context, name, at, given);
  if (name === 'not') condition(given[0], at);
  if (name === 'greatest' || name === 'least') {
    const args = alike(context, given, at);
    return call(name, commonType(args), ...args);
  }
  if (name === 'to_timestamp' && given[0].type === 'timestamp') return { ...given[0], written: undefined };
  const onTimes = /^([-+*/]|negative|abs)$/.test(name) ? bindTimeArithmetic(context, expression, given) : undefined;
  if (onTimes) return onTimes;
  const args = given.map((term, i) => {
    const parameter = parameterAt(signature, i);
    if (parameter === 'time') return toTime(context, term, expression.args[i].at);
    return name === 'isnull' || name === 'isnotnull' ? term : asWritten(term);
  });
  tryConstants(expression, signature, args);
  const stepMs =
    name === 'timestampadd' ? (fixedUnitMs(args[0]) ?? Number.NaN) * (constantMs(args[1]) ?? Number.NaN) : Number.NaN;
  if (Number.isSafeInteger(stepMs) && Number.isInteger(constantMs(args[1]))) return shift(args[2], stepMs);
  return {
    kind: 'call',
    type: returns === 'widest' ? widest(args) : returns,
    name,
    where: context.problems.where(at),
    args,
  };
}

export function unrepeatable(at: number, shown: string): SqlError {
  return new SqlError(
    at,
    `${shown} would give another result on every replay, so it is not supported. $time is the row's event time.`,
  );
}

function unknownFunction(context: Context, { name, at }: Call): SqlError {
  const shown = name.toUpperCase();
  if (UNREPEATABLE.test(name)) return unrepeatable(at, `${shown}()`);
  if (AGGREGATES.some((each) => each === name)) {
    return new SqlError(at, `${shown} can only be used in SELECT or HAVING, and not inside another aggregate.`);
  }
  if (OTHER_AGGREGATES.test(name))
    return new SqlError(at, `${shown} is not supported. The aggregates are COUNT, SUM, MIN, MAX and AVG.`);
  if (/window$|^(tumble|hop|session)/.test(name))
    return new SqlError(at, `${shown} can only be used in SELECT, GROUP BY or ON.`);
  const known = [...BUILT_IN.keys(), ...SPECIAL_FORMS, ...AGGREGATES]
    .filter((each) => /^\w/.test(each))
    .map((each) => each.toUpperCase());
  const advice = didYouMean(shown, [...known, ...context.knowledge.functions.keys()]);
  return new SqlError(
    at,
    `there is no function ${shown}.${advice || ' You can export your own from a module named under "functions".'}`,
  );
}

export function bindCall(context: Context, scope: Scope, expression: Call, bind: Bind): Term {
  const { name, at, args } = expression;
  if (name === 'and' || name === 'or') {
    return { kind: name, type: 'boolean', args: args.map((each) => condition(bind(each), each.at)) };
  }
  const user = userFunctionNamed(context, name);
  const builtIn = BUILT_IN.get(name);
  if (!user && !builtIn && !SPECIAL_FORMS.includes(name)) throw unknownFunction(context, expression);
  if (expression.star || expression.distinct || expression.filter) {
    throw new SqlError(at, `${name.toUpperCase()} is not an aggregate, so it takes no *, DISTINCT or FILTER.`);
  }
  if (user?.kind === 'table')
    throw new SqlError(at, `${user.name} is a generator. Join it: FROM …, LATERAL TABLE (${user.name}(…)) AS x`);
  if (user) return userCall(scope, user.name, args.map(bind));
  return builtIn
    ? bindBuiltIn(context, expression, builtIn, bind)
    : bindSpecialForm(context, scope, expression, args.map(bind));
}
