import { spawn, spawnSync } from 'node:child_process';
import { chmodSync, chownSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { accountOf } from '../../../lib/host/users';
import { describeIf } from '../../support/describe-if';
import { BIN, Invocation, Sandbox } from '../support/sandbox';
import { pidOf, worker } from '../support/services';
import { removeAll } from './support';

// This user has no entry in the password database, so its default store is under /tmp.
const UID = 50_000 + (process.pid % 10_000);
const ENTRY = { name: 'root', children: [worker('web')] };

const canRunAsUser = spawnSync('test', ['-r', process.execPath, '-a', '-r', BIN], { uid: UID, gid: UID }).status === 0;
const ownerOf = (pid: number) => statSync(`/proc/${pid}`).uid;

function sandboxWith(settings: object) {
  const box = new Sandbox(ENTRY, settings);
  chmodSync(box.folder, 0o777);
  return box;
}

function asUser(box: Sandbox, ...args: string[]) {
  const options = { cwd: box.folder, env: box.env, uid: UID, gid: UID };
  return new Invocation(spawn(process.execPath, [BIN, ...args], options)).done;
}

describeIf(canRunAsUser)('root', () => {
  afterAll(() => rmSync(`/tmp/simplevisor-ts-${UID}`, { recursive: true, force: true }));

  test("reaches a user's tree through sudo or the user's file, and otherwise says where it is", async () => {
    const box = sandboxWith({ store: undefined });
    await asUser(box, 'single');
    let pid = await pidOf(box, 'web');
    const { code, stderr } = await box.run('restart', 'web');
    const [, store] = new RegExp(`the user ${UID} runs .* --store (.*)`).exec(stderr);
    expect(code).toBe(1);

    const ways = [
      () => box.run('restart', 'web', '--store', store),
      () => box.begin(['restart', 'web'], { env: { ...box.env, SUDO_UID: String(UID) } }).done,
      () => (chownSync(box.path('simplevisor.json'), UID, UID), box.run('restart', 'web')),
    ];
    for (const restart of ways) {
      expect(await restart()).toMatchObject({ code: 0 });
      pid = await pidOf(box, 'web', pid);
      expect(ownerOf(pid)).toBe(UID);
    }
    expect(box.lines('calls').join()).toBe(`start web${',stop web,start web'.repeat(3)}`);
  });

  test("starts a user's named store as that user, who can go on with it", async () => {
    const box = sandboxWith({});
    await asUser(box, 'stop');
    expect(await box.run('start', '--daemon')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`running as ${UID}`),
    });
    expect(ownerOf(await pidOf(box, 'web'))).toBe(UID);
    const files = readdirSync(box.path('state'), { recursive: true, encoding: 'utf8' });
    const owners = files.flatMap((name) => statSync(box.path(`state/${name}`), { throwIfNoEntry: false })?.uid ?? []);
    expect(new Set(owners)).toEqual(new Set([UID]));
    expect(await asUser(box, 'check')).toMatchObject({ code: 0 });
  });

  test("puts back a user's deleted store as that user", async () => {
    const box = sandboxWith({});
    chownSync(box.path('simplevisor.json'), UID, UID);
    await asUser(box, 'single');
    const pid = await pidOf(box, 'web');
    await removeAll(box.path('state'));
    await box.ok('restart', 'web');
    expect([ownerOf(await pidOf(box, 'web', pid)), statSync(box.store).uid]).toEqual([UID, UID]);
    expect(box.lines('calls')).toEqual(['start web', 'stop web', 'start web']);
  });

  test('gives services the HOME of the setting "user"', async () => {
    const box = sandboxWith({ user: 'nobody' });
    await box.ok('single');
    const variables = readFileSync(`/proc/${await pidOf(box, 'web')}/environ`, 'utf8').split('\0');
    expect(variables).toEqual(
      expect.arrayContaining([`HOME=${accountOf('nobody').home}`, 'USER=nobody', 'LOGNAME=nobody']),
    );
  });
});
