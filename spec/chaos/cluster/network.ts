import { execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { attempt } from '../../../lib/util/attempt';

// Each host is a network namespace with one link, to the storm's own namespace, which routes between them.

const BATCH = ['-batch', '-'];
const namespaceOf = (pid: number) => attempt(() => readlinkSync(`/proc/${pid}/ns/net`));

export class NetworkHost {
  constructor(
    readonly address: string,
    /** The process that keeps the namespace in being. */
    private readonly anchor: number,
  ) {}

  spawn(argv: string[], options: SpawnOptions) {
    return spawn('nsenter', [`--net=/proc/${this.anchor}/ns/net`, ...argv], options);
  }

  pids() {
    const here = namespaceOf(this.anchor);
    return readdirSync('/proc')
      .map(Number)
      .filter((pid) => pid && pid !== this.anchor && namespaceOf(pid) === here);
  }
}

export interface Cut {
  readonly from: NetworkHost;
  readonly to: NetworkHost;
  /** Packets vanish. Otherwise their sender is told that there is no route. */
  readonly isSilent: boolean;
}

export class Network {
  private hosts = 0;
  private rules = 0;
  private readonly cuts = new Set<Cut>();

  constructor() {
    writeFileSync('/proc/sys/net/ipv4/ip_forward', '1');
    // A check of the way back would make every cut two-sided.
    for (const links of ['all', 'default']) writeFileSync(`/proc/sys/net/ipv4/conf/${links}/rp_filter`, '0');
  }

  async addHost() {
    const [link, subnet] = [`host${++this.hosts}`, `10.0.${this.hosts}`];
    const anchor = spawn('unshare', ['--net', 'sh', '-c', 'echo; exec sleep infinity']);
    await once(anchor.stdout, 'data');
    const outside = [
      `link add name ${link} type veth peer name eth0 netns ${anchor.pid}`,
      `address add ${subnet}.1/24 dev ${link}`,
      `link set ${link} up`,
    ];
    const inside = [
      `address add ${subnet}.2/24 dev eth0`,
      'link set lo up',
      'link set eth0 up',
      `route add default via ${subnet}.1`,
    ];
    execFileSync('ip', BATCH, { input: outside.join('\n') });
    execFileSync('nsenter', [`--net=/proc/${anchor.pid}/ns/net`, 'ip', ...BATCH], { input: inside.join('\n') });
    return new NetworkHost(`${subnet}.2`, anchor.pid!);
  }

  /** Returns what mends them. */
  cut(cuts: Cut[]) {
    const rules = cuts.map(
      ({ from, to, isSilent }) =>
        `priority ${++this.rules} from ${from.address} to ${to.address} ${isSilent ? 'blackhole' : 'unreachable'}`,
    );
    const change = (verb: string) =>
      execFileSync('ip', BATCH, { input: rules.map((rule) => `rule ${verb} ${rule}`).join('\n') });
    change('add');
    for (const cut of cuts) this.cuts.add(cut);
    return () => {
      change('delete');
      for (const cut of cuts) this.cuts.delete(cut);
    };
  }

  connects(...ends: [NetworkHost, NetworkHost]) {
    return ![...this.cuts].some(({ from, to }) => ends.includes(from) && ends.includes(to));
  }
}
