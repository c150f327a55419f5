import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../util/errors';
import type { Log } from '../model/log';
import { type ListenerOptions, type HttpListener, openListener } from './http-listener';
import type { Router } from './router';

const ROUND = 30_000;

/** Keeps the site served at the addresses that the config names, through cleaners of /tmp and /run. */
export class HttpListeners {
  private readonly open = new Map<ListenerOptions, HttpListener>();
  private readonly timer = setInterval(() => void this.renew(), ROUND);
  private wanted: readonly ListenerOptions[] = [];
  private problems: Promise<string[]> = Promise.resolve([]);

  constructor(
    private readonly site: Router,
    private readonly log: Log,
  ) {}

  /** Returns what could not be opened. An address that is as it was keeps its clients. */
  apply(wanted: readonly ListenerOptions[]): Promise<string[]> {
    this.wanted = wanted;
    return (this.problems = this.problems.then(() => this.converge(wanted)));
  }

  async stopListening(): Promise<void> {
    clearInterval(this.timer);
    await this.problems;
    for (const listener of this.open.values()) listener.stopListening();
  }

  hangUp(): void {
    for (const listener of this.open.values()) listener.hangUp();
  }

  /** A problem that lasts is reported once. */
  private async renew(): Promise<void> {
    const [before, now] = await Promise.all([this.problems, this.apply(this.wanted)]);
    for (const problem of now) if (!before.includes(problem)) this.log('error', problem);
  }

  private async converge(wanted: readonly ListenerOptions[]): Promise<string[]> {
    for (const [spec, listener] of this.open) {
      const isLost = spec.listen.kind === 'unix' && !existsSync(spec.listen.file);
      if (includes(wanted, spec) && !isLost) continue;
      this.open.delete(spec);
      listener.stopListening();
      // Whoever came in by the old password must not stay.
      listener.hangUp();
    }
    const problems: string[] = [];
    for (const spec of wanted) {
      try {
        if (!includes([...this.open.keys()], spec)) this.open.set(spec, await openListener(spec, this.site, this.log));
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
    return problems;
  }
}

function includes(specs: readonly ListenerOptions[], spec: ListenerOptions): boolean {
  return specs.some((other) => isDeepStrictEqual(other, spec));
}
