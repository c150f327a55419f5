import { messageOf } from '../util/errors';
import type { MemberContext } from './context';

const RETRY_MS = 250;

/** Makes one write at a time, and none until the view shows the last. A later look tries again what has not worked. */
export class Writer {
  isBusy = false;
  private isViewCurrent = (): boolean => true;

  constructor(
    private readonly context: MemberContext,
    /** What the writes are about, for a warning. */
    private readonly subject: string,
  ) {}

  /** `write` resolves to its revision, unless its conditions did not hold. */
  attempt(write: () => Promise<number | undefined>): void {
    const { context, subject } = this;
    if (this.isBusy || !this.isViewCurrent()) return;
    this.isBusy = true;
    const end = (revision: number | undefined, problem?: string): void => {
      this.isBusy = false;
      if (revision !== undefined) this.isViewCurrent = context.catchesUpWith(revision);
      context.warn(subject, problem);
      context.lookAgain(revision === undefined ? context.clock.now() + RETRY_MS : undefined);
    };
    write().then(end, (error: unknown) => end(undefined, `cannot note ${subject}: ${messageOf(error)}`));
  }
}
