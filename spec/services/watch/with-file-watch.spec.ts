import { delay, NEVER, of } from 'rxjs';
import { describeCause } from '../../../lib/model/event-text';
import { command, group, Rig, specOf } from '../../support/rig';

const web = (keys: object = {}) => command('web', { watch: '*.js', ...keys });

function save(rig: Rig, wait = 5000) {
  rig.host.save('a.js');
  rig.wait(wait);
}

describe('watch on a command', () => {
  it('restarts it by the strategy, at no cost', () => {
    const tree = group('root', { strategy: 'rest_for_one', adjustments: 0 }, command('db'), web(), command('proxy'));
    const rig = Rig.running(tree);
    save(rig);
    expect(rig.calls()).toBe('TERM proxy, TERM web, start web, start proxy');
    expect(describeCause(rig.nodeState('web').cause!)).toBe('a.js was added and root is rest_for_one');
  });

  it('revives one that has failed, and runs a job again', () => {
    const job = command('job', { watch: '*.js', restart_policy: 'temporary' });
    const rig = Rig.running(group('root', {}, web({ start_retries: 0 }), job), { web: { broken: true } });
    expect(rig.state('web')).toBe('failed');
    rig.host.habits.web = {};
    save(rig);
    expect([rig.state('web'), rig.state('job')]).toEqual(['running', 'running']);
    rig.exit('job', 0);
    save(rig);
    expect(rig.state('job')).toBe('running');
  });

  it('starts none that is held, disabled or manual', () => {
    const others = [web({ name: 'off', disabled: true }), web({ name: 'manual', autostart: false })];
    const rig = Rig.running(group('root', {}, web(), ...others));
    rig.request('stop', 'web');
    save(rig);
    rig.cycle();
    expect(rig.calls()).toBe('TERM web');
  });

  it('finds at the next cycle what changed while we were away, and only once', () => {
    const rig = Rig.running(web());
    for (const calls of ['TERM web, start web', '']) {
      rig.succeed();
      if (calls) save(rig);
      rig.cycle();
      expect(rig.calls()).toBe(calls);
    }
  });

  it('comes and goes with a reload, which restarts nothing', () => {
    const rig = Rig.running(command('web'));
    const reloadAndSave = (entry: object) => {
      rig.tree.reconfigure(specOf(entry));
      rig.tree.review();
      expect(rig.calls()).toBe('');
      save(rig);
      return rig.calls();
    };
    expect(reloadAndSave(web())).toBe('TERM web, start web');
    expect(reloadAndSave(command('web'))).toBe('');
  });

  it('looks before it launches, and a stop gets in meanwhile', () => {
    const rig = new Rig(web());
    const list = rig.host.listFiles.bind(rig.host);
    rig.host.listFiles = () => list().pipe(delay(1000, rig.host.clock));
    const cycle = rig.cycle();
    rig.wait(500);
    expect([rig.calls(), cycle.over, rig.stopAll().over]).toEqual(['', false, true]);
    rig.wait(5000);
    expect(rig.calls()).toBe('');
  });

  it('slows and explains a loop, and forgets it after a quiet run', () => {
    const rig = new Rig(web());
    rig.host.onCall = (verb) => verb === 'start' && rig.host.save('a.js');
    rig.cycle();
    rig.wait(600_000);
    expect(rig.nodeState('web').restarts).toBeLessThan(40);
    expect(describeCause(rig.nodeState('web').cause!)).toMatch(
      /^a.js was changed \(\d+ runs in a row .* exclude it\)$/,
    );

    rig.host.onCall = () => undefined;
    rig.wait(60_000);
    rig.calls();
    save(rig, 100);
    expect(rig.calls()).toBe('TERM web, start web');
  });
});

describe('stop_url', () => {
  it.each([
    ['is answered, but not obeyed', of(undefined), 10_000],
    ['gets no answer', NEVER, 10_000],
    ['is refused', of({ failure: 'refused' }), 0],
  ])('is followed by signals when it %s', (_, answer$, wait) => {
    const rig = Rig.running(command('web', { stop_url: 'post http://127.0.0.1:1/quit' }));
    const contact = jest.spyOn(rig.host, 'probe').mockReturnValue(answer$);
    const began = rig.host.clock.now();
    rig.stopAll();
    rig.wait(20_000);
    expect(contact.mock.calls).toEqual([[{ kind: 'http', method: 'POST', url: 'http://127.0.0.1:1/quit' }]]);
    expect([rig.calls(), rig.nodeState('web').since! - began]).toEqual(['TERM web', wait]);
  });
});
