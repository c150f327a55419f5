import { userInfo } from 'node:os';
import { until } from '../support/until';
import { HOSTS, shell, treeOn } from './processes/support';

test.each(HOSTS)('user_env: false leaves HOME, USER and LOGNAME to a service and its probe (%s)', async (host) => {
  const { username, homedir } = userInfo();
  const tell = (file: string) => `echo $HOME $USER $LOGNAME >${file}`;
  const teller = (name: string, keys: object) =>
    shell(name, `${tell(name)}; exec sleep 300`, {
      user: username,
      ready: { exec: ['sh', '-c', tell(`${name}.probe`)] },
      ...keys,
    });
  const box = treeOn(host, [teller('kept', { user_env: false }), teller('set', {})]);
  Object.assign(box.env, { HOME: box.folder, USER: 'ours', LOGNAME: 'too' });
  await box.ok('start', '--daemon');
  await until(() => box.read('kept') && box.read('set'));
  const [kept, set] = [`${box.folder} ours too\n`, `${homedir} ${username} ${username}\n`];
  expect(['kept', 'kept.probe', 'set', 'set.probe'].map((name) => box.read(name))).toEqual([kept, kept, set, set]);
});
