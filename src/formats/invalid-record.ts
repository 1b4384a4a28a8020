/** A record that cannot be made a row. The message says why; whoever catches it knows where. */
export class InvalidRecord extends Error {
  constructor(message: string) {
    // A stream of bad records would spend most of its time on stack traces.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}
