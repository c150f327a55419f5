import { untilInterrupted } from '../line-reader';
import { HOW_TO_LEAVE, openLog, routeToLog, showLog } from '../log-stream';
import { OperandError, type Session } from '../session';

const DEFAULT_AMOUNT = '-1600';

interface TailTarget {
  readonly name: string;
  readonly route: string;
  read(offset: number): Promise<string>;
}

export async function tail(session: Session, words: readonly string[]): Promise<void> {
  if (words.length === 0) throw new OperandError('Error: too few arguments');
  if (words.length > 3) throw new OperandError('Error: too many arguments');
  const [amount = DEFAULT_AMOUNT, name, ...rest] = words[0]?.startsWith('-') ? words : [undefined, ...words];
  if (name === undefined) return session.fail('Error: tail requires process name');
  const channel = rest.at(-1)?.toLowerCase() ?? 'stdout';
  if (channel !== 'stdout' && channel !== 'stderr') return session.fail(`Error: bad channel '${channel}'`);
  const method = channel === 'stdout' ? 'readProcessStdoutLog' : 'readProcessStderrLog';
  return show(session, amount, {
    name,
    route: routeToLog(name, channel),
    read: (offset) => session.client.call(method, name, offset, 0),
  });
}

export function maintail(session: Session, [amount = DEFAULT_AMOUNT, ...rest]: readonly string[]): Promise<void> {
  if (rest.length > 0) throw new OperandError('Error: too many arguments');
  return show(session, amount, {
    name: 'supervisord',
    route: '/mainlogtail',
    read: (offset) => session.client.call('readLog', offset, 0),
  });
}

/** `amount` is `-f`, or a minus and a count of bytes, which is also the offset from the end that the API takes. */
async function show(session: Session, amount: string, log: TailTarget): Promise<void> {
  if (amount === '-f') {
    return untilInterrupted(async ({ signal }) => {
      session.say(HOW_TO_LEAVE);
      const relay = await openLog(session, log.route, signal);
      await relay();
      if (signal.aborted) session.say('');
    });
  }
  if (!/^-\d{1,15}$/.test(amount)) return session.fail(`Error: bad argument ${amount}`);
  const text = await session.attempt(log.read(Number(amount)), {
    BAD_NAME: `${log.name}: ERROR (no such process name)`,
    NO_FILE: `${log.name}: ERROR (no log file)`,
    FAILED: `${log.name}: ERROR (unknown error reading log)`,
  });
  if (text !== undefined) await showLog(session.output, `${text}\n`);
}
