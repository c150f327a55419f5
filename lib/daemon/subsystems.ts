import type { HttpRoute } from '../api/http';
import type { HttpListeners } from '../api/http-listeners';
import type { ControlBackend } from '../api/requests';
import { Router } from '../api/router';
import { apiRoutes } from '../api/routes';
import { controlRoute } from '../api/server';
import type { Member } from '../cluster/member';
import { checkEtcdFiles } from '../config';
import type { Config } from '../model/config';
import { servicesOf } from '../model/spec-tree';
import type { Notifications } from '../notify';
import { writeToConsole } from '../output';
import type { EventListeners } from '../supervisord/events';
import type { RpcService } from '../supervisord/rpc';

/** A daemon's HTTP servers, XML-RPC, event listeners, notifications and cluster. Each is loaded when it is first needed. */
export class Subsystems {
  readonly router = new Router(this.routes());
  private readonly commands: readonly HttpRoute[];
  private http?: HttpListeners;
  private eventListeners?: EventListeners;
  private rpcService?: Promise<RpcService>;
  private notifications?: Notifications;
  /** Present in a cluster. */
  member?: Member;
  private applying: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly backend: ControlBackend,
    private readonly detached: boolean,
  ) {
    this.commands = [controlRoute(backend)];
  }

  /** Call before the first cycle. It throws if a subsystem cannot be opened, so that no child starts. */
  async open(): Promise<void> {
    const problems = await this.apply(this.backend.runtime.config);
    if (problems.length > 0) throw new Error(problems.join('\n'));
    const { runtime } = this.backend;
    const { cluster } = runtime.config.settings;
    if (!cluster || !runtime.gate) return;
    for (const mistake of await checkEtcdFiles(runtime.config.settings)) runtime.log('warning', mistake);
    this.member = new (await import('../cluster/member')).Member(runtime, runtime.gate, cluster);
  }

  /** Call before the tree is reloaded. It applies what it can, and returns the problems of the rest. */
  apply(config: Config): Promise<string[]> {
    return this.inTurn(async () => {
      await this.applyNotify(config);
      return [...(await this.applyHttp(config)), ...(await this.applyEventListeners(config))];
    });
  }

  /** As `apply`, for a config that has other services and the same settings. */
  applyServices(config: Config): Promise<string[]> {
    return this.inTurn(async () => {
      if (this.notifications) await this.applyNotify(config);
      return this.applyEventListeners(config);
    });
  }

  /** Frees every address. Call it before releasing the lock, or the next daemon would find them taken. */
  async stopListening(): Promise<void> {
    this.isClosed = true;
    await this.applying;
    await this.member?.close();
    await this.http?.stopListening();
    this.eventListeners?.close();
    await this.notifications?.seal();
  }

  /** Call after the runtime is closed, when the last answers are known. */
  async close(): Promise<void> {
    await this.router.drain();
    this.http?.hangUp();
    await this.notifications?.close();
  }

  private inTurn(apply: () => Promise<string[]>): Promise<string[]> {
    const problems = this.applying.then(() => (this.isClosed ? [] : apply()));
    this.applying = problems.catch(() => undefined);
    return problems;
  }

  private async applyHttp({ settings }: Config): Promise<string[]> {
    const { rpcInterfaces = [] } = settings;
    const consoles = settings.console?.map((listen) => ({ listen, commands: this.commands }));
    const http = [...(settings.http ?? []), ...(consoles ?? [])];
    const problems: string[] = [];
    if (rpcInterfaces.length > 0 || this.rpcService) problems.push(...(await (await this.rpc()).extend(rpcInterfaces)));
    if (http.length > 0) {
      const { HttpListeners } = await import('../api/http-listeners');
      this.http ??= new HttpListeners(this.router, this.backend.runtime.log);
    }
    problems.push(...((await this.http?.apply(http)) ?? []));
    return problems;
  }

  private async applyEventListeners(config: Config): Promise<string[]> {
    if (servicesOf(config.root).some((service) => service.kind === 'command' && service.listener)) {
      const { EventListeners } = await import('../supervisord/events');
      this.eventListeners ??= new EventListeners(this.backend.runtime, (text) => writeToConsole('stdout', text));
    }
    return this.eventListeners?.prepare(config) ?? [];
  }

  private async applyNotify(config: Config): Promise<void> {
    const { notify } = config.settings;
    const { notifications, backend } = this;
    if (notify && notifications) return notifications.reconfigure(config, notify);
    await notifications?.seal();
    await notifications?.close();
    this.notifications =
      notify && (await (await import('../notify')).Notifications.open(backend.runtime, config, notify));
  }

  private routes(): HttpRoute[] {
    const page: HttpRoute['answer'] = async (context) => (await import('../web/page')).servePage(context);
    const read = (path: string, answer: HttpRoute['answer']): HttpRoute => ({
      method: 'GET',
      path,
      servesReadOnly: true,
      answer,
    });
    const call: HttpRoute['answer'] = async (context) => (await this.rpc()).answerCall(context);
    return [
      read('/', page),
      read('/web/', page),
      ...apiRoutes(() => this.backend),
      // At a read-only address, XML-RPC itself refuses each method that may change something.
      { method: 'POST', path: '/RPC2', servesReadOnly: true, answer: call },
      read('/logtail/', async (context) => (await this.rpc()).streamProcessLog(context)),
      read('/mainlogtail', async (context) => (await this.rpc()).streamMainLog(context)),
    ];
  }

  private rpc(): Promise<RpcService> {
    return (this.rpcService ??= import('../supervisord/rpc').then(
      ({ RpcService }) =>
        new RpcService({
          backend: this.backend,
          mainLog: () => this.mainLog(),
          sendRemoteEvent: (type, data) => this.eventListeners?.sendRemoteEvent(type, data),
        }),
    ));
  }

  private mainLog(): string | undefined {
    const { config, paths } = this.backend.runtime;
    const { log, logfile } = config.settings;
    if (log === 'file') return logfile;
    return log === 'stdout' && this.detached ? paths.console : undefined;
  }
}
