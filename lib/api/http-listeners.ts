import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../model/errors';
import type { Log } from '../model/log';
import type { HttpSpec } from '../model/spec';
import { type HttpListener, openListener } from './http-listener';
import type { Site } from './site';

/** Keeps the site served at the addresses that the config names. */
export class HttpListeners {
  private readonly open = new Map<HttpSpec, HttpListener>();

  constructor(
    private readonly site: Site,
    private readonly log: Log,
  ) {}

  /** Returns what could not be opened. An address that is as it was keeps its clients. */
  async apply(wanted: readonly HttpSpec[]): Promise<string[]> {
    for (const [spec, listener] of this.open) {
      if (includes(wanted, spec)) continue;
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

  stopListening(): void {
    for (const listener of this.open.values()) listener.stopListening();
  }

  hangUp(): void {
    for (const listener of this.open.values()) listener.hangUp();
  }
}

function includes(specs: readonly HttpSpec[], spec: HttpSpec): boolean {
  return specs.some((other) => isDeepStrictEqual(other, spec));
}
