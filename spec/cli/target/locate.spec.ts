import { Sandbox } from '../../e2e/support/sandbox';

const idle = (name: string) => ({ name, command: ['sleep', '300'], autostart: false });
const MANY = Array.from({ length: 8 }, (_, index) => idle(`idle-${index}`));

let box: Sandbox;

async function running(children: unknown, settings: object = {}) {
  box = new Sandbox({ name: 'root', children }, settings);
  box.env.STAGE = 'state';
  box.write('many.json', JSON.stringify(MANY));
  await box.ok('start', '--daemon');
  await box.ok('status');
}
const statusCode = async (...flags: string[]) => (await box.run('status', ...flags)).code;

describe('a config', () => {
  it('is loaded by every command, which reports a mistake in an include', async () => {
    await running({ include: 'many.json' });
    expect(await box.run('status', 'idle-7')).toMatchObject({ stdout: expect.stringContaining('pid'), stderr: '' });
    await box.ok('stop_supervisor');
    box.write('many.json', '[broken');
    expect(await box.run('status')).toMatchObject({ code: 3, stderr: expect.stringContaining('many.json:1') });
  });

  it('leads where it says with other variables, and to its running tree after an edit', async () => {
    await running(MANY, { store: '${env.STAGE}/store.json' });
    box.env.STAGE = 'other';
    expect(await statusCode()).toBe(3);
    box.env.STAGE = 'state';
    expect([await statusCode(), await statusCode('--store', 'other/store.json')]).toEqual([0, 3]);
    box.configure({ name: 'root', children: MANY }, { store: 'other/store.json' });
    expect(await statusCode()).toBe(0);
  });

  it('leads to the store that an include names now, once its tree has been stopped', async () => {
    box = new Sandbox();
    const entries = MANY.map(({ name }) => `<entry>\nname ${name}\ncommand sleep 300\nautostart false\n</entry>\n`);
    box.write('settings.conf', `<simplevisor>\nstore ${box.store}\n</simplevisor>\n`);
    box.write(
      'simplevisor.conf',
      `<<include settings.conf>>\n<entry>\nname root\n<children>\n${entries.join('')}</children>\n</entry>\n`,
    );
    await box.ok('start', '--daemon');
    await box.ok('status');
    box.write('settings.conf', '<simplevisor>\nstore other/store.json\n</simplevisor>\n');
    await box.ok('stop');
    await box.ok('single');
    expect(box.read('other/store.json')).toContain('idle-7');
  });
});

describe('a config that does not load', () => {
  it('leads to its daemon when it only lacks a variable', async () => {
    await running([{ ...idle('web'), env: { STAGE: '${env.STAGE}' } }]);
    box.env.STAGE = undefined;
    await box.ok('start', 'web');
    await box.ok('stop');
    expect(await box.run('status')).toMatchObject({ code: 3, stderr: expect.stringContaining('as it last ran') });
  });

  it('leads nowhere when its store depends on that variable, and names the cure', async () => {
    await running([idle('web')], { store: '${env.STAGE}/store.json' });
    box.env.STAGE = undefined;
    expect(await box.run('stop')).toMatchObject({ code: 2, stderr: expect.stringMatching(/"STAGE"[^]*--store/) });
    expect(await statusCode('--store', box.store)).toBe(0);
  });
});
