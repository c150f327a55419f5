import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { NetworkHost } from './network';

const peerUrlOf = ({ address }: NetworkHost) => `http://${address}:2380`;

/** One member of etcd, with etcd's default timing. */
export class EtcdMember {
  readonly url: string;
  /** When it became the leader, as its log told us. */
  readonly elections: number[] = [];
  isUp = false;
  private process?: ChildProcess;

  constructor(
    readonly name: string,
    readonly host: NetworkHost,
    private readonly folder: string,
    private readonly all: readonly EtcdMember[],
  ) {
    this.url = `http://${host.address}:2379`;
  }

  start() {
    const { name, host, url, folder } = this;
    const argv = [
      ...['etcd', '--name', name, '--data-dir', join(folder, 'etcd', name)],
      ...['--listen-client-urls', url, '--advertise-client-urls', url],
      ...['--listen-peer-urls', peerUrlOf(host), '--initial-advertise-peer-urls', peerUrlOf(host)],
      ...['--initial-cluster', this.all.map((each) => `${each.name}=${peerUrlOf(each.host)}`).join()],
      // A watch that falls behind then finds its revision gone.
      ...['--auto-compaction-retention', '3s'],
    ];
    this.process = host.spawn(argv, { stdio: ['ignore', 'ignore', 'pipe'] });
    this.isUp = true;
    createInterface(this.process.stderr!).on('line', (line) => {
      appendFileSync(join(folder, `${name}.log`), `${line}\n`);
      if (line.includes('became leader at term')) this.elections.push(Date.now());
    });
  }

  async kill() {
    this.isUp = false;
    if (this.process?.kill('SIGKILL')) await once(this.process, 'exit');
  }

  freeze() {
    this.isUp = false;
    this.process?.kill('SIGSTOP');
  }

  thaw() {
    this.isUp = true;
    this.process?.kill('SIGCONT');
  }
}
