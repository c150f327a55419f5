import type { Route } from '../api/http';
import type { HttpListeners } from '../api/http-listeners';
import type { ControlBackend } from '../api/requests';
import { apiRoutes } from '../api/routes';
import { controlRoute } from '../api/server';
import { Router } from '../api/router';
import { servicesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import type { Notifications } from '../notify';
import type { EventListeners } from '../supervisord/events';
import type { RpcService } from '../supervisord/rpc';

/** What lives only in a daemon, beside the tree. Each part is loaded when a config or a client first asks for it. */
export class Subsystems {
  readonly site = new Router(this.routes());
  private readonly commands: readonly Route[];
  private http?: HttpListeners;
  private eventListeners?: EventListeners;
  private rpcService?: Promise<RpcService>;
  private notifications?: Notifications;
  private applying: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly owner: ControlBackend,
    private readonly detached: boolean,
  ) {
    this.commands = [controlRoute(owner)];
  }

  /** Before the first cycle. Throws when something cannot be had, so that no child starts. */
  async open(): Promise<void> {
    const problems = await this.apply(this.owner.runtime.config);
    if (problems.length > 0) throw new Error(problems.join('\n'));
  }

  /** For each reload, before the tree's. Returns what could not be done; the rest goes on without it. */
  apply(config: Config): Promise<string[]> {
    const problems = this.applying.then(async () => {
      if (this.isClosed) return [];
      await this.followNotify(config);
      return [...(await this.follow(config)), ...(await this.followListeners(config))];
    });
    this.applying = problems.catch(() => undefined);
    return problems;
  }

  /** Frees every address, which must come before the lock is let go, or our successor would find them taken. */
  async stopListening(): Promise<void> {
    this.isClosed = true;
    await this.applying;
    await this.http?.stopListening();
    this.eventListeners?.close();
    await this.notifications?.seal();
  }

  /** After the tree has been let go, when the last answers are known. */
  async close(): Promise<void> {
    await this.site.drain();
    this.http?.hangUp();
    await this.notifications?.close();
  }

  private async follow({ settings }: Config): Promise<string[]> {
    const { rpcInterfaces = [] } = settings;
    const consoles = settings.console?.map((listen) => ({ listen, commands: this.commands }));
    const http = [...(settings.http ?? []), ...(consoles ?? [])];
    const problems: string[] = [];
    if (rpcInterfaces.length > 0 || this.rpcService) problems.push(...(await (await this.rpc()).extend(rpcInterfaces)));
    if (http.length > 0) {
      const { HttpListeners } = await import('../api/http-listeners');
      this.http ??= new HttpListeners(this.site, this.owner.runtime.log);
    }
    problems.push(...((await this.http?.apply(http)) ?? []));
    return problems;
  }

  private async followListeners(config: Config): Promise<string[]> {
    if (servicesOf(config.root).some((service) => service.kind === 'command' && service.listener)) {
      const { EventListeners } = await import('../supervisord/events');
      this.eventListeners ??= new EventListeners(this.owner.runtime);
    }
    return this.eventListeners?.prepare(config) ?? [];
  }

  private async followNotify(config: Config): Promise<void> {
    const { notify } = config.settings;
    const { notifications, owner } = this;
    if (notify && notifications) return notifications.follow(config, notify);
    await notifications?.seal();
    await notifications?.close();
    this.notifications =
      notify && (await (await import('../notify')).Notifications.open(owner.runtime, config, notify));
  }

  private routes(): Route[] {
    const page: Route['answer'] = async (exchange) => (await import('../web/page')).servePage(exchange);
    return [
      { method: 'GET', path: '/', answer: page },
      { method: 'GET', path: '/web/', answer: page },
      ...apiRoutes(() => this.owner),
      { method: 'POST', path: '/RPC2', answer: async (exchange) => (await this.rpc()).answerCall(exchange) },
      { method: 'GET', path: '/logtail/', answer: async (exchange) => (await this.rpc()).streamProcessLog(exchange) },
      { method: 'GET', path: '/mainlogtail', answer: async (exchange) => (await this.rpc()).streamMainLog(exchange) },
    ];
  }

  private rpc(): Promise<RpcService> {
    return (this.rpcService ??= import('../supervisord/rpc').then(
      ({ RpcService }) =>
        new RpcService({
          owner: this.owner,
          mainLog: () => this.mainLog(),
          sendRemoteEvent: (type, data) => this.eventListeners?.sendRemoteEvent(type, data),
        }),
    ));
  }

  private mainLog(): string | undefined {
    const { config, paths: places } = this.owner.runtime;
    const { log, logfile } = config.settings;
    if (log === 'file') return logfile;
    return log === 'stdout' && this.detached ? places.console : undefined;
  }
}
