// What a listener says on its stdout: "READY\n", and after each event "RESULT n\n" and n bytes.

export interface Conversation {
  readonly phase: 'ACKNOWLEDGED' | 'READY' | 'BUSY' | 'UNKNOWN';
  /** The start of something that it has yet to finish saying. */
  readonly pending: Buffer;
}

interface Heard {
  readonly conversation: Conversation;
  readonly result?: Buffer;
  /** How it broke the protocol, the one time that it does. */
  readonly breach?: string;
}

export const LONGEST_RESULT = 4 * 1024 * 1024;
const LONGEST_HEADER = 64;
const READY = Buffer.from('READY\n');
const NOTHING = Buffer.alloc(0);

export const OPENING: Conversation = { phase: 'ACKNOWLEDGED', pending: NOTHING };
/** Follows READY, once an event has been sent. */
export const BUSY: Conversation = { phase: 'BUSY', pending: NOTHING };

export function hear(conversation: Conversation, bytes: Buffer): Heard {
  const { phase, pending } = conversation;
  if (phase === 'UNKNOWN' || bytes.length === 0) return { conversation };
  const said = Buffer.concat([pending, bytes]);
  if (phase === 'READY') return breach(`it wrote ${quote(said)} while it had no event`);
  return phase === 'BUSY' ? hearResult(said) : hearReady(said);
}

function hearReady(said: Buffer): Heard {
  const word = said.subarray(0, READY.length);
  if (!word.equals(READY.subarray(0, word.length))) return breach(`it wrote ${quote(said)} in place of READY`);
  if (word.length < READY.length) return { conversation: { ...OPENING, pending: said } };
  return hear({ phase: 'READY', pending: NOTHING }, said.subarray(READY.length));
}

function hearResult(said: Buffer): Heard {
  const unfinished = { conversation: { ...BUSY, pending: said } };
  const start = said.subarray(0, LONGEST_HEADER).indexOf('\n') + 1;
  if (start === 0 && said.length < LONGEST_HEADER) return unfinished;
  const digits = /^RESULT\s+(\d+)\s+$/.exec(said.toString('latin1', 0, start))?.[1];
  if (digits === undefined) return breach(`it wrote ${quote(said)} in place of RESULT and a length`);
  const length = Number(digits);
  if (length > LONGEST_RESULT) return breach(`its result of ${digits} bytes is over the limit of ${LONGEST_RESULT}`);
  const end = start + length;
  if (said.length < end) return unfinished;
  return { ...hear(OPENING, said.subarray(end)), result: said.subarray(start, end) };
}

function breach(how: string): Heard {
  return { conversation: { phase: 'UNKNOWN', pending: NOTHING }, breach: how };
}

export function quote(bytes: Buffer): string {
  return JSON.stringify(bytes.toString('utf8', 0, LONGEST_HEADER));
}
