import { readdirSync } from 'node:fs';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

const tree = (...children: object[]) => ({ name: 'root', children });

test('a ready line counts though it left the log while no daemon ran', async () => {
  const script = 'echo $$ > pid; until [ -e go ]; do sleep 0.02; done; echo up; seq 50000; echo > said; exec sleep 600';
  const logs = { max_size: '20KB', backups: 1 };
  const sandbox = new Sandbox(tree({ name: 'a', command: ['sh', '-c', script], ready: { log: '^up$' }, logs }));
  const daemon = sandbox.begin(['start']);
  const pid = Number(await until(() => sandbox.read('pid')));
  await sandbox.kill(daemon.child.pid!);
  sandbox.write('go', '');
  await until(() => sandbox.read('said'));
  await sandbox.ok('single');
  expect(await sandbox.node('a')).toMatchObject({ state: 'running', pid });
});

test('nothing but the log is left of a service that is removed', async () => {
  const service = (name: string) => ({
    name,
    command: ['sh', '-c', 'echo up; exec sleep 600'],
    ready: { log: 'up' },
    scan: [{ match: 'panic', restart: true }],
  });
  const sandbox = new Sandbox(tree(service('kept'), service('removed')));
  const files = () => readdirSync(sandbox.path('state'), { recursive: true, encoding: 'utf8' });
  const count = () =>
    [/\.runs\//, /\/tails\//, /\.pipe\.json$/, /removed\.log$/].map(
      (kind) => files().filter((name) => kind.test(name)).length,
    );
  await sandbox.ok('single');
  expect(count()).toEqual([4, 4, 2, 1]);
  sandbox.configure(tree(service('kept')));
  await sandbox.ok('single');
  // The shell that records the exit may outlast the run that stopped its service.
  await sandbox.ok('single');
  expect(count()).toEqual([2, 2, 1, 1]);
  const rules = files().find((name) => name.endsWith('scan-rules.json'));
  expect(sandbox.read(`state/${rules}`)).not.toContain('removed');
});
