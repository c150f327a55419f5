import { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { firstValueFrom, fromEvent, map, merge, Observable, ReplaySubject, Subscription } from 'rxjs';
import { resizeTerminal } from '../../host/terminal/relay';
import type { Exit, Run } from '../../model/host';
import { LOOK_EVERY_MS, View } from '../../output/attach';
import { attempt } from '../../util/attempt';
import { OwnTerminal } from './own-terminal';

export type SessionEnd =
  | { readonly is: 'detached' }
  | { readonly is: 'ended'; readonly exit: Exit }
  | { readonly is: 'signalled'; readonly signal: NodeJS.Signals };

/** Ctrl-], also as a terminal sends it once a program has asked for the key encoding of kitty or of xterm. */
// eslint-disable-next-line no-control-regex -- Keys are control characters.
const DETACH_KEY = /\x1d|\x1b\[93;5(:1)?u|\x1b\[27;5;93~/;
const CTRL_C = '\x03';
const ENDING_SIGNALS: readonly NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR2', 'SIGALRM'];

const POLL_MS = 20;
/** The last output, or the answer to piped input, is taken to be complete after this much silence. */
const QUIET_MS = 500;
const LAST_OUTPUT_TIMEOUT_MS = 2000;

/** Joins our stdin and stdout to one run. */
export class Session {
  private readonly cleanUp = new Subscription();
  private readonly views: View[] = [];
  private readonly input: Socket;
  private lastOutputAt = 0;

  /** `input` is a descriptor that writes to the run's terminal or stdin. */
  constructor(
    private readonly run: Run,
    input: number,
  ) {
    // A write fails once the run has ended, which its exit tells us too.
    this.input = new Socket({ fd: input, readable: false, writable: true }).on('error', () => undefined);
    this.cleanUp.add(() => this.input.destroy());
  }

  /** Begins with the text that `latestOutput` gives. The user's terminal is as it was when this settles. */
  async join(latestOutput: () => string): Promise<SessionEnd> {
    try {
      const signalled$ = new ReplaySubject<SessionEnd>(1);
      const signals = ENDING_SIGNALS.map((signal) =>
        fromEvent(process, signal, (): SessionEnd => ({ is: 'signalled', signal })),
      );
      this.cleanUp.add(merge(...signals).subscribe(signalled$));
      const own = new OwnTerminal(this.run.terminal ? 'keys' : 'lines');
      this.cleanUp.add(own.restore);
      this.openViews();
      // After this the pipes' reader has seen the views, so nothing falls between the latest output and theirs.
      await delay(2 * LOOK_EVERY_MS);
      if (own.hasKeys) await own.showLines(Buffer.from(latestOutput()));
      for (const view of this.views) this.showOutput(view, own);
      this.followSize(own);
      const ended$ = this.run.exit$.pipe(map((exit): SessionEnd => ({ is: 'ended', exit })));
      const end = await firstValueFrom(merge(signalled$, ended$, this.passInput(own)));
      if (end.is === 'ended' || (end.is === 'detached' && !own.hasKeys)) await this.awaitLastOutput();
      return end;
    } finally {
      this.cleanUp.unsubscribe();
    }
  }

  private openViews(): void {
    this.cleanUp.add(() => this.views.forEach((view) => view.close()));
    for (const pipe of this.run.pipes ?? []) this.views.push(new View(pipe));
  }

  private showOutput(view: View, own: OwnTerminal): void {
    // The first pipe is stdout's. A stderr with a pipe of its own has not been through the terminal.
    const needsReturns = this.run.terminal && view !== this.views[0];
    view.output.on('data', (bytes: Buffer) => {
      this.lastOutputAt = performance.now();
      view.output.pause();
      const shown = needsReturns ? own.showLines(bytes) : own.show(bytes);
      // Waiting for the next turn lets a key in during a flood.
      void shown.then(() => setImmediate(() => view.output.resume()));
    });
  }

  private followSize(own: OwnTerminal): void {
    const { terminal } = this.run;
    if (!terminal) return;
    const resize = (extraRows = 0): void => {
      const { size } = own;
      if (size) attempt(() => resizeTerminal(terminal, { ...size, rows: size.rows + extraRows }));
    };
    // Only a change makes a full-screen program draw itself anew.
    resize(1);
    resize();
    this.cleanUp.add(fromEvent(process.stdout, 'resize').subscribe(() => resize()));
  }

  /** Emits when the user detaches, or when all of a piped stdin has been passed on. */
  private passInput(own: OwnTerminal): Observable<SessionEnd> {
    return new Observable((subscriber) => {
      const { stdin } = process;
      const detach = (): void => subscriber.next({ is: 'detached' });
      const type = (bytes: Buffer): void => {
        const [keys = '', ...rest] = bytes.toString('latin1').split(DETACH_KEY);
        own.noteTyped(bytes);
        this.type(keys, rest.length > 0);
        if (rest.length > 0) detach();
      };
      // Keys are read even while the service takes none, or Ctrl-] could not get through.
      if (own.hasKeys) stdin.on('data', type).on('end', detach);
      else stdin.on('end', () => this.input.write('', detach)).pipe(this.input, { end: false });
      stdin.on('error', detach);
      return () => void stdin.off('data', type).pause();
    });
  }

  /** For a pipe we do what a terminal would: Ctrl-C is a signal, and a line that was not entered is dropped. */
  private type(keys: string, isLast: boolean): void {
    if (this.run.terminal) this.input.write(keys, 'latin1');
    else if (keys.includes(CTRL_C)) this.run.signal('INT', 'session');
    else this.input.write(isLast ? keys.slice(0, keys.lastIndexOf('\n') + 1) : keys, 'latin1');
  }

  private async awaitLastOutput(): Promise<void> {
    const began = performance.now();
    const isOver = (): boolean => {
      const silence = performance.now() - Math.max(began, this.lastOutputAt);
      return silence >= (this.views.every(({ isDismissed }) => isDismissed) ? POLL_MS : QUIET_MS);
    };
    do await delay(POLL_MS);
    while (!isOver() && performance.now() - began < LAST_OUTPUT_TIMEOUT_MS);
  }
}
