import { machineOf, machineStatusOf } from '../../../lib/cluster/overview/machines';
import { newsOf, Pace } from '../../../lib/cluster/overview/pace';
import { summarise } from '../../../lib/cluster/overview/summarise';
import { MAX_PROBLEMS, MAX_TREE_BYTES, treeRecord } from '../../../lib/cluster/overview/summary';
import { decodeRecord, encodeRecord } from '../../../lib/cluster/records';
import { INITIAL_NODE_STATE } from '../../../lib/model/node-state';
import { parentOf } from '../../../lib/model/spec-tree';
import { checkCluster } from '../../../lib/query/cluster-check';
import { TreeSnapshot } from '../../../lib/query/snapshot';
import { command, group, Rig } from '../../support/rig';

const pool = (name: string) => group(name, {}, command('w', { instances: 150 }));

/** The report of a tree of 450 services, of which these are down. */
function reportOf(isDown: (path: string) => boolean) {
  const { tree, host } = Rig.running(group('r', {}, pool('a'), pool('b'), pool('c')));
  const states = new Map([...tree.states].map(([path, node]) => [path, isDown(path) ? INITIAL_NODE_STATE : node]));
  return summarise(new TreeSnapshot(tree.root, states, host, true), [], (text) => text);
}

function asRead({ summary, nodes }) {
  const value = encodeRecord({ ...summary, published: new Date(0).toISOString() });
  const machine = machineOf('m', true, (part) =>
    part === 'namesake' ? undefined : { value, created: 1, modified: 1 },
  );
  return machineStatusOf(machine, decodeRecord(treeRecord, encodeRecord({ nodes }))!.nodes, 0);
}

test('a tree that is cut says so, and keeps what is wrong, with the supervisors above that', () => {
  const report = reportOf((path) => path === 'r/c/w/w-149');
  const { nodes, omitted_nodes, services, running, critical } = asRead(report);
  const paths = nodes.map(({ path }) => path);
  expect(JSON.stringify(report.nodes).length).toBeLessThanOrEqual(MAX_TREE_BYTES + 1);
  expect([services, running, critical, nodes.length + omitted_nodes]).toEqual([450, 449, 1, 457]);
  expect([omitted_nodes > 0, paths.at(-1)]).toEqual([true, 'r/c/w/w-149']);
  expect(paths.slice(1).filter((path) => !paths.includes(parentOf(path)))).toEqual([]);
});

test('problems that are not listed are counted', () => {
  const machine = asRead(reportOf((path) => /w-\d/.test(path)));
  const { ok, lines, summary } = checkCluster({ name: 'c', machines: [machine], placed: [] });
  expect([ok, machine.problems.length, summary.cluster!.critical]).toEqual([false, MAX_PROBLEMS, 450]);
  expect(lines.at(-1)).toBe('    and 440 more problems');
});

describe('the pace of writes', () => {
  const report = (warnings: number, restarts: number) => ({
    summary: { critical: 0, warnings, restarts, problems: [], unplaced: [] },
    nodes: [],
  });

  /** Looks twice a second for an hour, and gives the writes, and the looks at which etcd said OK of a tree that was not. */
  function hour(reportAt: (look: number) => object, machines = 3) {
    const pace = new Pace();
    let [published, writes, lies] = [report(0, 0), 0, 0];
    for (let look = 0; look < 2 * 3600; look++) {
      const latest = reportAt(look);
      const news = newsOf(published, latest);
      if (news && look * 500 >= pace.dueAt(news)) {
        pace.noteWrite(look * 500, machines);
        [published, writes] = [latest, writes + 1];
      }
      lies += Number(latest.summary.warnings > published.summary.warnings);
    }
    return { writes, lies };
  }

  test('a tree at rest writes nothing', () => expect(hour(() => report(0, 0)).writes).toBe(0));

  test('a crash loop writes at most twice a minute, and never hides a problem', () => {
    const { writes, lies } = hour((look) => report(look % 2, look));
    expect([writes <= 20 + 2 * 60, lies]).toEqual([true, 0]);
  });

  test('each of 5,000 machines writes less often', () => {
    expect(hour((look) => report(0, look), 5000).writes).toBeLessThanOrEqual(10 + 15);
  });
});
