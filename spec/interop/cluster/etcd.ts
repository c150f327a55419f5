import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '../../support/ports';
import { until } from '../../support/until';

interface Options {
  readonly members?: number;
  /** The files that make it speak TLS, and ask its clients for certificates. */
  readonly tls?: { ca: string; cert: string; key: string };
  readonly flags?: string[];
}

const started: EtcdCluster[] = [];

/** Call this after the machines have gone, so that they can hand back what they hold. */
export const stopEtcds = () => Promise.all(started.splice(0).map((etcd) => etcd.dispose()));

/** Members of etcd on loopback, with a folder of their own. */
export class EtcdCluster {
  readonly urls: string[] = [];
  private readonly peers: string[] = [];
  private readonly processes: (ChildProcess | undefined)[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), 'simplevisor-etcd-'));

  private constructor(private readonly options: Options) {
    started.push(this);
  }

  static async start(options: Options = {}) {
    const etcd = new EtcdCluster(options);
    for (let member = 0; member < (options.members ?? 1); member++) {
      etcd.urls.push(`${options.tls ? 'https' : 'http'}://127.0.0.1:${await freePort()}`);
      etcd.peers.push(`http://127.0.0.1:${await freePort()}`);
    }
    etcd.urls.forEach((_url, member) => etcd.startMember(member));
    await until(
      () =>
        etcd.ctl('get', 'anything').then(
          () => true,
          () => false,
        ),
      'etcd to have a leader',
    );
    return etcd;
  }

  startMember(member: number) {
    const { tls, flags = [] } = this.options;
    const [url, peer] = [this.urls[member], this.peers[member]];
    const args = [
      ...['--name', `m${member}`, '--data-dir', join(this.folder, `m${member}`)],
      ...['--listen-client-urls', url, '--advertise-client-urls', url],
      ...['--listen-peer-urls', peer, '--initial-advertise-peer-urls', peer],
      ...['--initial-cluster', this.peers.map((each, index) => `m${index}=${each}`).join(',')],
      ...(tls
        ? ['--cert-file', tls.cert, '--key-file', tls.key, '--trusted-ca-file', tls.ca, '--client-cert-auth']
        : []),
      ...flags,
    ];
    this.processes[member] = spawn('etcd', args, { stdio: 'ignore' });
  }

  async killMember(member: number) {
    const child = this.processes[member];
    this.processes[member] = undefined;
    if (child?.exitCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  }

  signalAll(signal: NodeJS.Signals) {
    for (const child of this.processes) child?.kill(signal);
  }

  async leader() {
    const statuses = JSON.parse((await this.ctl('endpoint', 'status', '-w', 'json')).replace(/(\d{15,})/g, '"$1"'));
    return this.urls.indexOf(statuses.find(({ Status }) => Status.leader === Status.header.member_id).Endpoint);
  }

  async ctl(...args: string[]) {
    const { tls } = this.options;
    const living = this.urls.filter((_url, member) => this.processes[member]);
    const files = tls ? ['--cacert', tls.ca, '--cert', tls.cert, '--key', tls.key] : [];
    const env = { PATH: process.env.PATH, ETCDCTL_API: '3' };
    return (await promisify(execFile)('etcdctl', ['--endpoints', living.join(), ...files, ...args], { env })).stdout;
  }

  private async dispose() {
    await Promise.all(this.urls.map((_url, member) => this.killMember(member)));
    rmSync(this.folder, { recursive: true, force: true });
  }
}
