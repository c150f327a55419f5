// The load on etcd: npm run -s bench:cluster -- [--machines 100]
import { mkdtempSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Transport } from '../../lib/cluster/etcd/transport';
import { count } from '../chaos/options';
import { EtcdCluster, stopEtcds } from '../interop/cluster/etcd';
import { until } from '../support/until';
import { PLACED, SimulatedMachine, UNPLACED } from './cluster-machine';
import { sum } from './proc';
import { describeMachine } from './report';

/** Each phase is measured for this long, which holds a failover, or until it is over. */
const PHASE_MS = 20_000;
const JOIN_MS = 200;
const TICK_MS = 250;
const COLUMNS = ['phase', 'seconds', 'requests/s', 'writes', 'watch KB', 'answers KB', 'etcd CPU', 'etcd MB'];

const traffic = { requests: 0, writes: 0, watched: 0, answered: 0 };

/** Bytes are those of the JSON, without HTTP's headers. */
function meterTraffic() {
  const { call, stream } = Transport.prototype;
  Transport.prototype.call = async function (path, ...rest) {
    traffic.requests++;
    if (/txn|grant|revoke/.test(path)) traffic.writes++;
    const answer = await call.call(this, path, ...rest);
    traffic.answered += JSON.stringify(answer).length;
    return answer;
  };
  Transport.prototype.stream = async function* (...args) {
    traffic.requests++;
    for await (const message of stream.apply(this, args)) {
      traffic.watched += JSON.stringify(message).length;
      yield message;
    }
  };
}

async function readMeters({ urls }: EtcdCluster) {
  const pages = await Promise.all(urls.map(async (url) => (await fetch(`${url}/metrics`)).text()));
  const metric = (name: string) => pages.map((page) => Number(new RegExp(`^${name} (.*)`, 'm').exec(page)?.[1]));
  const [cpu, memory] = [
    sum(metric('process_cpu_seconds_total')),
    Math.max(...metric('process_resident_memory_bytes')),
  ];
  return { ...traffic, cpu, memory, at: performance.now() };
}

async function phase(name: string, etcd: EtcdCluster, work: () => unknown = () => undefined) {
  const before = await readMeters(etcd);
  await Promise.all([delay(PHASE_MS), work()]);
  const after = await readMeters(etcd);
  const grown = (key: keyof typeof after) => after[key] - before[key];
  const seconds = grown('at') / 1000;
  const figures = [
    seconds,
    grown('requests') / seconds,
    grown('writes'),
    grown('watched') / 1e3,
    grown('answered') / 1e3,
  ];
  const cpu = `${((100 * grown('cpu')) / seconds).toFixed(1)}%`;
  printRow([name, ...figures.map(Math.round), cpu, Math.round(after.memory / 1e6)]);
}

const printRow = (cells: unknown[]) => console.log(`| ${cells.join(' | ')} |`);

async function measure(size: number, folder: string) {
  const etcd = await EtcdCluster.start({ members: 3 });
  const machines: SimulatedMachine[] = [];
  const agree = () =>
    until(
      () =>
        sum(machines.map(({ claims }) => claims)) === PLACED &&
        machines.every(({ member }) => member.context.view.machines.size === machines.length),
      'the machines to agree',
      { patience: 180_000, longestPause: TICK_MS },
    );
  setInterval(() => machines.forEach((machine) => machine.passTime(TICK_MS)), TICK_MS);

  console.log(`${size} machines, each with ${UNPLACED} services of its own and ${PLACED} placed ones.\n`);
  for (const row of [COLUMNS, COLUMNS.map(() => '---')]) printRow(row);
  await phase('no machines', etcd);
  await phase('they join, 5 a second', etcd, async () => {
    for (let index = 0; index < size; index++) {
      machines.push(new SimulatedMachine(`machine-${index}`, etcd.urls, folder));
      // The first few start together, so that the entries are spread over them.
      await delay(index < PLACED ? 0 : JOIN_MS);
    }
    await agree();
  });
  await delay(PHASE_MS / 4);
  await phase('at rest', etcd);
  await phase('a holder dies', etcd, async () => {
    const [dead] = machines.splice(
      machines.findIndex(({ claims }) => claims > 0),
      1,
    );
    await dead.member.close();
    await agree();
  });
  await phase('all reconnect', etcd, () => machines.forEach(({ member }) => member.context.etcd.transport.close()));
  await agree();
  console.log(`\nCPU is that of three members, in % of a core. Memory is the largest member's.`);
  console.log(`${describeMachine()}, at a load of ${loadavg()[1].toFixed(1)}.`);
}

async function main() {
  const { values } = parseArgs({ options: { machines: { type: 'string', default: '100' } } });
  const size = count('machines', values.machines, 2);
  const folder = mkdtempSync(join(tmpdir(), 'simplevisor-bench-'));
  const interrupted = new Promise((_resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => reject(new Error('interrupted')));
  });
  meterTraffic();
  try {
    await Promise.race([measure(size, folder), interrupted]);
  } finally {
    await stopEtcds();
    rmSync(folder, { recursive: true, force: true });
  }
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
