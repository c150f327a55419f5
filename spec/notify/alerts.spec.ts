import { alertsOfEvent, alertsOfMatch, sourcesOf } from '../../lib/notify/alerts';
import { specOf } from '../config/support';

const settings = { when: 'now', on: ['failure', 'give_up', 'scan', 'exit'], to: [] };
const service = (notify) => ({ service: specOf({ name: 'a', command: 'x', notify }) });
const exit = (code) => ({ kind: 'exit', path: 'a', code });

describe('what is worth an alert', () => {
  it.each([
    ['died', exit(0), 'failure'],
    ['exited', exit(1), 'failure'],
    ['exited', exit(0), 'exit'],
    ['failed', { kind: 'start_failed', path: 'a', reason: '' }, 'failure'],
    ['failed', { kind: 'stop_failed', path: 'a', reason: '' }, 'failure'],
    ['died', { kind: 'unhealthy', path: 'a', reason: '' }, 'failure'],
    ['died', { kind: 'found', path: 'a', state: 'stopped' }, 'failure'],
    ['died', { kind: 'found', path: 'a', state: 'running' }, undefined],
    ['stopped', exit(1), undefined],
    ['stopped', { kind: 'operator', action: 'stop' }, undefined],
    ['exited', { kind: 'ended', path: 'a', fault: exit(1) }, undefined],
  ])('%s for %j is %s', (type, cause, occasion) => {
    expect(alertsOfEvent({ type, path: 'a', time: 0, cause }, settings, service(undefined))[0]?.occasion).toBe(
      occasion,
    );
  });

  it.each([
    ['a', { name: 'a', command: 'x' }, 'failed and stays down'],
    ['a', { name: 'a', command: 'x', watch: 'src' }, 'failed and waits for its files to change'],
    ['site/a', { name: 'site', type: 'watch', files: 'src', steps: [{ name: 'a', run: 'x' }] }, 'failed'],
  ])('says what lies ahead of %s in %j', (path, entry, headline) => {
    const source = sourcesOf(specOf(entry)).get(path);
    const event = { type: 'exited', path, time: 0, cause: exit(1) };
    expect(alertsOfEvent(event, settings, source)).toMatchObject([{ headline }]);
  });

  it.each([
    [undefined, {}, [{ when: 'now', to: undefined }]],
    [false, {}, []],
    [{ on: 'failure' }, {}, []],
    [{ when: 'daily', to: 'a@example.test' }, {}, [{ when: 'daily', to: ['a@example.test'] }]],
    [false, { when: 'now', to: ['b@example.test'] }, [{ when: 'now', to: ['b@example.test'] }]],
    ['now', { when: 'never' }, []],
  ])('routes a match by its service, %j, and its rule, %j', (notify, rule, expected) => {
    const match = { path: 'a', rule: { match: 'x', ...rule }, count: 1, first: 0, last: 0, lines: [] };
    expect(alertsOfMatch(match, settings, service(notify))).toMatchObject(expected);
  });
});
