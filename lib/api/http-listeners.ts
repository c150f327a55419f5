import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Log } from '../model/log';
import { messageOf } from '../util/errors';
import { type ListenerOptions, type HttpListener, openListener } from './http-listener';
import type { Router } from './router';

const RENEW_INTERVAL_MS = 30_000;

/** Listens at the configured addresses, and recreates a socket that a cleaner of /tmp or /run removes. */
export class HttpListeners {
  private readonly open = new Map<ListenerOptions, HttpListener>();
  private readonly timer = setInterval(() => void this.renew(), RENEW_INTERVAL_MS);
  private wanted: readonly ListenerOptions[] = [];
  private problems: Promise<string[]> = Promise.resolve([]);

  constructor(
    private readonly router: Router,
    private readonly log: Log,
  ) {}

  /**
   * Returns a problem for each address that could not be opened, and each certificate that could not be replaced. An
   * unchanged address keeps its clients, even if its certificate is new.
   */
  apply(wanted: readonly ListenerOptions[]): Promise<string[]> {
    this.wanted = wanted;
    return this.inTurn(async () => [...this.rereadCertificates(wanted), ...(await this.converge(wanted))]);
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
    const { wanted } = this;
    const [before, now] = await Promise.all([this.problems, this.inTurn(() => this.converge(wanted))]);
    for (const problem of now) if (!before.includes(problem)) this.log('error', problem);
  }

  private inTurn(work: () => Promise<string[]>): Promise<string[]> {
    return (this.problems = this.problems.then(work));
  }

  private rereadCertificates(wanted: readonly ListenerOptions[]): string[] {
    const problems: string[] = [];
    for (const [spec, listener] of this.open) {
      const tls = wanted.find((other) => isSameListener(other, spec))?.tls;
      try {
        if (tls) listener.rereadCertificate(tls);
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
    return problems;
  }

  private async converge(wanted: readonly ListenerOptions[]): Promise<string[]> {
    for (const [spec, listener] of this.open) {
      const isLost = spec.listen.kind === 'unix' && !existsSync(spec.listen.file);
      if (includes(wanted, spec) && !isLost) continue;
      this.open.delete(spec);
      listener.stopListening();
      // Clients that logged in with an old password must not stay connected.
      listener.hangUp();
    }
    const problems: string[] = [];
    for (const spec of wanted) {
      try {
        if (!includes([...this.open.keys()], spec))
          this.open.set(spec, await openListener(spec, this.router, this.log));
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
    return problems;
  }
}

function includes(specs: readonly ListenerOptions[], spec: ListenerOptions): boolean {
  return specs.some((other) => isSameListener(other, spec));
}

/** A certificate is replaced in place, so other names for its files make no difference. */
function isSameListener(one: ListenerOptions, other: ListenerOptions): boolean {
  return isDeepStrictEqual({ ...one, tls: Boolean(one.tls) }, { ...other, tls: Boolean(other.tls) });
}
