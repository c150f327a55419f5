import { command, group, Rig, script } from '../support/rig';

const commands = (strategy: string) => group('root', { strategy }, command('a'), command('b'), command('c'));
const scripts = (strategy: string) => group('root', { strategy }, script('a'), script('b'), script('c'));

describe('a death', () => {
  test.each([
    ['one_for_one', 'start b'],
    ['rest_for_one', 'TERM c, start b, start c'],
    ['one_for_all', 'TERM c, TERM a, start a, start b, start c'],
  ])('of a command under %s is acted on at once', (strategy, calls) => {
    const rig = Rig.running(commands(strategy));
    rig.kill('b');
    expect(rig.calls()).toBe(calls);
  });

  test.each([
    ['one_for_one', 'start b'],
    ['rest_for_one', 'stop c, start b, start c'],
    ['one_for_all', 'stop c, stop a, start a, start b, start c'],
  ])('of a script service under %s is found by the next cycle', (strategy, calls) => {
    const rig = Rig.running(scripts(strategy));
    rig.kill('b');
    rig.wait(60_000);
    expect(rig.calls()).toBe('');
    rig.cycle();
    expect(rig.calls()).toBe(calls);
  });

  test('carries its whole story to each restart', () => {
    const rig = Rig.running(commands('rest_for_one'));
    rig.kill('b');
    expect(rig.events.findLast(({ type }) => type === 'starting')).toMatchObject({
      path: 'root/c',
      cause: {
        kind: 'strategy',
        path: 'root',
        budget: { used: 1, allowed: 3 },
        fault: { path: 'root/b', signal: 'KILL' },
      },
    });
    expect(['a', 'b', 'c'].map((name) => rig.nodeState(name).restarts)).toEqual([0, 1, 1]);
  });

  test('that a subtree handles stays in it', () => {
    const rig = Rig.running(
      group('root', { strategy: 'one_for_all' }, command('a'), group('sub', {}, command('b'), command('c'))),
    );
    rig.kill('b');
    expect(rig.calls()).toBe('start b');
  });

  test('of a lone service at the root is made good without limit', () => {
    const rig = Rig.running(command('only'));
    for (let cycle = 0; cycle < 20; cycle++) {
      rig.cycle();
      rig.kill('only');
      rig.wait(60_000);
    }
    expect(rig.nodeState('only')).toMatchObject({ state: 'running', restarts: 20 });
  });
});

describe('order', () => {
  test('under an ordered strategy each is ready before the next starts, and gone before the next is asked', () => {
    const grace = { start_grace: 2 };
    const rig = new Rig(group('root', { strategy: 'rest_for_one' }, command('a', grace), command('b', grace)), {
      b: { lingers: 500 },
    });
    const startUp = rig.cycle();
    rig.wait(1999);
    expect(rig.calls()).toBe('start a');
    rig.wait(1);
    expect([rig.calls(), startUp.over]).toEqual(['start b', false]);
    rig.wait(2000);
    expect(startUp.over).toBe(true);

    rig.stopAll();
    expect(rig.calls()).toBe('TERM b');
    rig.wait(500);
    expect(rig.calls()).toBe('TERM a');
  });

  test('under one_for_one a command is only launched, in a subtree too, but a start script is waited for', () => {
    const slow = command('a', { start_grace: 5 });
    const rig = new Rig(group('root', {}, group('sub', {}, slow), script('b'), command('c')), {
      b: { startTakes: 1000 },
    });
    rig.cycle();
    expect(rig.calls()).toBe('start a, start b');
    rig.wait(1000);
    expect(rig.calls()).toBe('start c');
  });

  test('under one_for_one children stop together', () => {
    const rig = Rig.running(commands('one_for_one'), { b: { lingers: 500 }, c: { lingers: 500 } });
    const stop = rig.stopAll();
    expect([rig.calls(), stop.over]).toEqual(['TERM c, TERM b, TERM a', false]);
    rig.wait(500);
    expect(stop.over).toBe(true);
  });

  test('a later death that a cycle finds first waits for the earlier statuses', () => {
    const rig = Rig.running(scripts('rest_for_one'), { a: { statusTakes: 300 } });
    rig.kill('a');
    rig.kill('c');
    rig.cycle();
    rig.wait(5000);
    expect(rig.calls()).toBe('stop b, start a, start b, start c');
  });

  test('a failing start holds back those after it, who follow when it works', () => {
    const rig = new Rig(scripts('rest_for_one'), { b: { broken: true } });
    expect(rig.cycle().over).toBe(true);
    expect(rig.calls()).toBe('start a, start b');
    expect(rig.nodeState('root').waits).toEqual([['root/c', 'root/b']]);
    rig.host.habits.b = {};
    rig.cycle();
    expect(rig.calls()).toBe('start b, start c');
    expect(rig.nodeState('root')).toMatchObject({ state: 'running', waits: undefined });
  });

  test('a subtree that a stop has not reached yet restarts nothing', () => {
    const tree = group('root', { strategy: 'one_for_all' }, group('sub', {}, command('a')), command('b'));
    const rig = Rig.running(tree, { b: { lingers: 5000 } });
    const stop = rig.stopAll();
    rig.kill('a');
    rig.cycle();
    rig.wait(60_000);
    expect([rig.calls(), stop.over]).toEqual(['TERM b', true]);
  });
});

describe('a hung status script', () => {
  const hung = (tree: object) => {
    const rig = Rig.running(tree);
    rig.host.habits.a = { statusTakes: Infinity };
    return rig;
  };

  test("delays no sibling's restart", () => {
    const rig = hung(group('root', {}, script('a'), script('b'), command('c')));
    rig.kill('b');
    rig.cycle();
    rig.kill('c');
    expect(rig.calls()).toBe('start b, start c');
  });

  test('delays no restart of a later command under an ordered strategy either', () => {
    const rig = hung(group('root', { strategy: 'rest_for_one' }, script('a'), command('b')));
    rig.cycle();
    rig.kill('b');
    expect(rig.calls()).toBe('start b');
  });

  test('counts as dirty once it has timed out', () => {
    const rig = hung(group('root', {}, script('a', { timeout: 10 })));
    rig.cycle();
    rig.wait(10_000);
    expect(rig.calls()).toBe('stop a, start a');
  });

  test("holds up an operator's stop for seconds, not for its timeout", () => {
    const rig = hung(group('root', { strategy: 'one_for_all' }, script('a')));
    rig.cycle();
    const stop = rig.stopAll();
    rig.wait(3000);
    expect([rig.calls(), stop.over]).toEqual(['stop a', true]);
  });
});

describe('expected: stopped', () => {
  test.each([command, script])('is skipped at start-up and enforced afterwards', (kind) => {
    const rig = new Rig(group('root', {}, kind('a', { expected: 'stopped' }), kind('b')));
    rig.cycle();
    expect(rig.calls()).toBe('start b');
    rig.request('start', 'a');
    expect(rig.state('a')).toBe('running');
    rig.cycle();
    expect(rig.calls()).toMatch(/^start a, (TERM|stop) a$/);
    expect(rig.state('a')).toBe('stopped');
  });
});
