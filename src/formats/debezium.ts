import { PathScanner } from '../values/json-scanner.js';
import { OPEN_OBJECT } from '../values/json-syntax.js';
import { readValue } from '../values/value.js';
import { InvalidRecord } from './invalid-record.js';
import { jsonFault } from './json-fault.js';

const FIELDS = ['op', 'before', 'after', 'source', 'payload', 'schema'];
const [OP, BEFORE, AFTER, SOURCE, PAYLOAD, SCHEMA] = FIELDS.keys();
const UNAVAILABLE = '__debezium_unavailable_value';
const ENCODED_TYPES =
  /"(org\.apache\.kafka\.connect\.data\.\w+|io\.debezium\.(?:data\.VariableScaleDecimal|time\.(?!Zoned)\w+))"/;

/** Finds the row in a Debezium change event, with or without Connect's `schema` and `payload` wrapper. */
export class DebeziumEnvelope {
  rowStart = 0;
  rowEnd = 0;
  /** -1 if the event has no `source`. */
  sourceStart = -1;
  sourceEnd = -1;
  /** For an update that gives the row as it was: that row. */
  replaced: string | undefined;
  private readonly scanner = new PathScanner(FIELDS.map((field) => [field]));

  /** `skip` is for events that change no row, such as logical messages. */
  open(bytes: Buffer, view: DataView, start: number, end: number): 'row' | 'delete' | 'skip' {
    const { scanner } = this;
    const { starts, ends } = scanner;
    const faultAt = scanner.scan(bytes, view, start, end);
    if (faultAt >= 0) throw jsonFault(bytes, start, end, faultAt);
    if (starts[OP] < 0 && starts[PAYLOAD] >= 0) {
      if (bytes[starts[PAYLOAD]] !== OPEN_OBJECT) return 'skip';
      const encoded =
        starts[SCHEMA] < 0 ? null : ENCODED_TYPES.exec(bytes.toString('latin1', starts[SCHEMA], ends[SCHEMA]));
      if (encoded)
        throw new InvalidRecord(
          `it has a column of type ${encoded[1]}, and decoding Connect's decimal and time types is not built yet`,
        );
      scanner.scan(bytes, view, starts[PAYLOAD], ends[PAYLOAD]);
    }
    const op = starts[OP] < 0 ? null : readValue(bytes, starts[OP], ends[OP]);
    if (op === 'm') return 'skip';
    if (op === 't') throw new InvalidRecord('it truncates the table, which cannot be applied one key at a time');
    if (op !== 'c' && op !== 'r' && op !== 'u' && op !== 'd')
      throw new InvalidRecord('it is not a Debezium change: "op" is not c, r, u or d');
    const field = op === 'd' ? BEFORE : AFTER;
    if (starts[field] < 0 || bytes[starts[field]] !== OPEN_OBJECT)
      throw new InvalidRecord(`its "${FIELDS[field]}" is not an object`);
    [this.rowStart, this.rowEnd, this.sourceStart, this.sourceEnd] = [
      starts[field],
      ends[field],
      starts[SOURCE],
      ends[SOURCE],
    ];
    if (op === 'u' && bytes.subarray(this.rowStart, this.rowEnd).includes(UNAVAILABLE)) {
      throw new InvalidRecord('it lacks a large value that did not change. Set REPLICA IDENTITY FULL on the table');
    }
    const hasEarlier = op === 'u' && starts[BEFORE] >= 0 && bytes[starts[BEFORE]] === OPEN_OBJECT;
    this.replaced = hasEarlier ? bytes.toString('utf8', starts[BEFORE], ends[BEFORE]) : undefined;
    return op === 'd' ? 'delete' : 'row';
  }
}
