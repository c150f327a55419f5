import { getPriority } from 'node:os';
import { until } from '../../support/until';
import { isRoot, shell, treeOn } from './support';

it('runs a command in its group, at its niceness, with the later env file winning', async () => {
  const gid = isRoot ? 4242 : process.getgid!();
  const nice = Math.min(getPriority() + 3, 19);
  const keys = { group: gid, nice, env_file: ['one.env', 'two.env'] };
  const script = 'echo $(id -u) $(id -g) $(ps -o nice= -p $$) $A $B; exec sleep 300';
  const other = { ...shell('b', script, keys), command: ['sh', '-c', script], user: isRoot ? 65534 : undefined };
  const box = treeOn('linux', [shell('a', script, keys), other]);
  box.write('one.env', 'A=1\nB=1\n');
  box.write('two.env', 'B=2\n');
  await box.ok('single');
  const uids = [process.getuid!(), other.user ?? process.getuid!()];
  const said = await Promise.all(['a.log', 'b.log'].map((log) => until(() => box.read(log))));
  expect(said).toEqual(uids.map((uid) => `${uid} ${gid} ${nice} 1 2\n`));
});

it('does not start a command whose group does not exist', async () => {
  const box = treeOn('linux', [shell('a', 'true', { group: 'no-such-group' })]);
  const { code, stdout, stderr } = await box.run('single');
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('the group no-such-group: no such group')]);
});
