import { sendToNotifySocket } from '../host/notify-socket';
import type { Log } from '../model/log';
import { messageOf } from '../util/errors';

const EXTEND_EVERY_MS = 10_000;
const EXTENSION_MS = 60_000;
/** Every user of the machine can read a unit's status, so it does not quote the problems. */
const PROBLEMS_STATUS = 'STATUS=not everything came up at start-up; "simplevisor-ts check" tells how things stand';

/**
 * Tells the service manager of a `Type=notify` unit how our start-up goes. Until it is over we keep asking for more
 * time: a job that others wait for has no timeout, and systemd would stop the whole tree in the middle of it.
 */
export class StartUpNotifier {
  private readonly extending: NodeJS.Timeout;
  private sent?: Promise<void>;

  constructor(private readonly address: string) {
    // A socket that does not work is reported by `ready`.
    const extend = (): void =>
      void sendToNotifySocket(address, [`EXTEND_TIMEOUT_USEC=${EXTENSION_MS * 1000}`]).catch(() => undefined);
    this.extending = setInterval(extend, EXTEND_EVERY_MS).unref();
    extend();
  }

  /** Only the first call sends. We are ready despite problems, or systemd would stop the healthy services too. */
  ready(hasProblems: boolean, log: Log): Promise<void> {
    clearInterval(this.extending);
    const fields = hasProblems ? ['READY=1', PROBLEMS_STATUS] : ['READY=1'];
    return (this.sent ??= sendToNotifySocket(this.address, fields).catch((error: unknown) => {
      const cure = 'mend that, or give the unit Type=exec';
      log('warning', `cannot report our start on NOTIFY_SOCKET ${this.address} (${messageOf(error)}); ${cure}`);
    }));
  }
}
