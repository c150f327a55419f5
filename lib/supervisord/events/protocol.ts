// Parses a listener's stdout: "READY\n", and after each event "RESULT n\n" and n bytes.

export interface ProtocolState {
  readonly phase: 'ACKNOWLEDGED' | 'READY' | 'BUSY' | 'UNKNOWN';
  /** The bytes of a message that is still incomplete. */
  readonly pending: Buffer;
}

interface ParseResult {
  readonly protocol: ProtocolState;
  readonly result?: Buffer;
  /** How the listener broke the protocol. It is reported once, and later output is ignored. */
  readonly violation?: string;
}

export const MAX_RESULT_BYTES = 4 * 1024 * 1024;
const MAX_HEADER_BYTES = 64;
const READY = Buffer.from('READY\n');
const NO_BYTES = Buffer.alloc(0);

export const ACKNOWLEDGED: ProtocolState = { phase: 'ACKNOWLEDGED', pending: NO_BYTES };
/** The state after an event has been sent to a listener that was READY. */
export const BUSY: ProtocolState = { phase: 'BUSY', pending: NO_BYTES };

export function parseOutput(protocol: ProtocolState, bytes: Buffer): ParseResult {
  const { phase, pending } = protocol;
  if (phase === 'UNKNOWN' || bytes.length === 0) return { protocol };
  const output = Buffer.concat([pending, bytes]);
  if (phase === 'READY') return violation(`it wrote ${quote(output)} while it had no event`);
  return phase === 'BUSY' ? parseResult(output) : parseReady(output);
}

function parseReady(output: Buffer): ParseResult {
  const word = output.subarray(0, READY.length);
  if (!word.equals(READY.subarray(0, word.length))) return violation(`it wrote ${quote(output)} in place of READY`);
  if (word.length < READY.length) return { protocol: { ...ACKNOWLEDGED, pending: output } };
  return parseOutput({ phase: 'READY', pending: NO_BYTES }, output.subarray(READY.length));
}

function parseResult(output: Buffer): ParseResult {
  const unfinished = { protocol: { ...BUSY, pending: output } };
  const start = output.subarray(0, MAX_HEADER_BYTES).indexOf('\n') + 1;
  if (start === 0 && output.length < MAX_HEADER_BYTES) return unfinished;
  const digits = /^RESULT\s+(\d+)\s+$/.exec(output.toString('latin1', 0, start))?.[1];
  if (digits === undefined) return violation(`it wrote ${quote(output)} in place of RESULT and a length`);
  const length = Number(digits);
  if (length > MAX_RESULT_BYTES)
    return violation(`its result of ${digits} bytes is over the limit of ${MAX_RESULT_BYTES}`);
  const end = start + length;
  if (output.length < end) return unfinished;
  return { ...parseOutput(ACKNOWLEDGED, output.subarray(end)), result: output.subarray(start, end) };
}

function violation(how: string): ParseResult {
  return { protocol: { phase: 'UNKNOWN', pending: NO_BYTES }, violation: how };
}

export function quote(bytes: Buffer): string {
  return JSON.stringify(bytes.toString('utf8', 0, MAX_HEADER_BYTES));
}
