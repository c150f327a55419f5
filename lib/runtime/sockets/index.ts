import { existsSync } from 'node:fs';
import { concatMap, defer, type Observable } from 'rxjs';
import { RunDirectory } from '../../host/runs/run-directory';
import { SOCKET_STATE_FILE } from '../../host/sockets/state-file-name';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { Log } from '../../model/log';
import { overriding } from '../host-decorators';
import type { SocketRegistry } from './registry';
import { commandsOf, type SocketContext, socketOf } from './context';

/** The way in to shared sockets. The rest is loaded when a config, or an earlier supervisor, has one. */
export class Sockets {
  /** It gives each launch its socket. */
  readonly host: Host;
  private readonly directory: RunDirectory;
  private pools?: SocketRegistry;
  private scene?: SocketContext;

  constructor(
    private readonly bare: Host,
    runDirectory: string,
    log: Log,
  ) {
    this.directory = new RunDirectory(runDirectory, true, log);
    this.host = overriding(bare, { launch: (launch) => this.launch(launch) });
  }

  /** Before the tree is told anything, since a socket can be recovered only while a child has it. */
  async attend(scene: SocketContext): Promise<void> {
    this.scene = scene;
    const isWanted = commandsOf(scene.config.root).some(({ program }) => socketOf(program));
    if (isWanted || existsSync(this.directory.file(SOCKET_STATE_FILE))) await this.load();
  }

  /** At each cycle. Resolves when the restarts that it called for are over. */
  review(): Promise<void> {
    this.pools?.review();
    return this.atRest();
  }

  async atRest(): Promise<void> {
    await this.pools?.evictions.over();
  }

  close(): void {
    this.pools?.close();
  }

  private launch(launch: LaunchRequest): Observable<Run | Failure> {
    if (this.pools) return this.pools.launch(launch);
    if (!socketOf(launch.program)) return this.bare.launch(launch);
    return defer(() => this.load()).pipe(concatMap((pools) => pools.launch(launch)));
  }

  private async load(): Promise<SocketRegistry> {
    const { SocketRegistry } = await import('./registry');
    if (!this.scene) throw new Error('the sockets have no tree to attend');
    return (this.pools ??= new SocketRegistry(this.scene, this.bare, this.directory));
  }
}
