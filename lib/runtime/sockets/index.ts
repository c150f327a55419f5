import { existsSync } from 'node:fs';
import { concatMap, defer, type Observable } from 'rxjs';
import { RunDirectory } from '../../host/runs/run-directory';
import { SOCKET_STATE_FILE } from '../../host/sockets/state-file-name';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { Log } from '../../model/log';
import { withOverrides } from '../host-decorators';
import { commandsOf, type SocketContext, socketOf } from './context';
import type { SocketRegistry } from './registry';

/** The runtime's interface to shared sockets. The registry is loaded only if a config or an earlier run has one. */
export class Sockets {
  /** A host that gives each launch its socket. */
  readonly host: Host;
  private readonly directory: RunDirectory;
  private registry?: SocketRegistry;
  private context?: SocketContext;

  constructor(
    private readonly inner: Host,
    runDirectory: string,
    log: Log,
  ) {
    this.directory = new RunDirectory(runDirectory, true, log);
    this.host = withOverrides(inner, { launch: (launch) => this.launch(launch) });
  }

  /** Call it before the tree gets any command, since a socket can be recovered only while a child holds it. */
  async attach(context: SocketContext): Promise<void> {
    this.context = context;
    const isWanted = commandsOf(context.config.root).some(({ program }) => socketOf(program));
    if (isWanted || existsSync(this.directory.file(SOCKET_STATE_FILE))) await this.load();
  }

  /** Called at each cycle. Resolves when the restarts that it asked for are over. */
  review(): Promise<void> {
    this.registry?.review();
    return this.restartsDone();
  }

  async restartsDone(): Promise<void> {
    await this.registry?.staleRestarts.over();
  }

  close(): void {
    this.registry?.close();
  }

  private launch(launch: LaunchRequest): Observable<Run | Failure> {
    if (this.registry) return this.registry.launch(launch);
    if (!socketOf(launch.program)) return this.inner.launch(launch);
    return defer(() => this.load()).pipe(concatMap((registry) => registry.launch(launch)));
  }

  private async load(): Promise<SocketRegistry> {
    const { SocketRegistry } = await import('./registry');
    if (!this.context) throw new Error('the sockets are not attached to a tree');
    return (this.registry ??= new SocketRegistry(this.context, this.inner, this.directory));
  }
}
