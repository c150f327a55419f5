import { renderConfig } from '../../lib/config';
import { errorsOf, load } from './support';

const withNotify = (notify, service = '') =>
  `simplevisor:\n  notify: ${notify}\nentry: {name: a, command: x, ${service}}`;

describe('notify and scan', () => {
  it('fills in defaults, and decodes the login', async () => {
    const { config } = await load(withNotify('{smtp: "smtp://me:p%40ss@[::1]", to: "a@example.test, b@example.test"}'));
    expect(config.settings.notify).toEqual({
      smtp: { host: '::1', port: 25, tls: 'starttls', login: { user: 'me', password: 'p@ss' } },
      to: ['a@example.test', 'b@example.test'],
      when: 'now',
      on: ['failure', 'give_up', 'scan'],
      dailyAt: 540,
    });
  });

  it('reads every short form, and prints what loads to the same tree', async () => {
    const first = await load(
      withNotify(
        '{smtp: "smtps://mail.example.test", command: tell all, ca: ca.pem, stash: out, daily_at: 23:05, on: [exit]}',
        'notify: false, scan: [oops, 500, {match: fatal, stream: stderr, to: a@example.test, when: daily, restart: yes}]',
      ),
    );
    expect(first.config.settings.notify).toMatchObject({
      smtp: { port: 465, tls: 'implicit' },
      command: { argv: ['tell', 'all'], directory: first.folder },
      stash: `${first.folder}/out`,
      dailyAt: 23 * 60 + 5,
    });
    expect(first.root).toMatchObject({
      notify: { when: 'never' },
      scan: [
        { match: 'oops' },
        { match: '500' },
        { match: 'fatal', stream: 'stderr', to: ['a@example.test'], when: 'daily', restart: true },
      ],
    });
    const second = await load(await renderConfig(first.native, 'yaml'));
    expect([second.root, second.config.settings]).toEqual([first.root, first.config.settings]);
  });

  it.each([
    ['{smtp: "smtp://me:hunter2/x@host", to: a}', '', 'notify.smtp cannot be this, use smtp://user:password@host'],
    ['{smtp: "smtp://me:hunter2%@host", to: a}', '', 'write a % in the login as %25'],
    ['{smtp: "smtp://me:hunter2@host?ssl=1", to: a}', '', 'end it with ?tls=0'],
    ['{webhook: "htp://host/hunter2"}', '', 'notify.webhook cannot be this'],
    ['"smtp://me:hunter2@host"', '', 'notify cannot be "smtp://***@host"'],
    ['{smtp: "smtp://host", to: "a@example.test\\nBcc: b@example.test"}', '', 'use a bare address'],
    ['{command: x, daily_at: "24:00"}', '', 'use a time from 00:00 to 23:59'],
    ['{command: x}', 'notify: {on: give_up}', 'use any of failure, scan or exit'],
    ['{command: x}', 'scan: [{restart: true}]', 'a scan rule has no match'],
  ])('refuses %s %s, and quotes no password', async (notify, service, message) => {
    const errors = await errorsOf(withNotify(notify, service));
    expect(errors).toEqual([expect.stringContaining(message)]);
    expect(errors[0]).not.toContain('hunter2');
  });

  it.each([
    ['{smtp: "smtp://host"}', 'mail has nobody to go to', true],
    ['{to: a@example.test}', 'notify has no way to send', false],
  ])('warns of the half-made %s', async (notify, message, isOn) => {
    const { warnings, config } = await load(withNotify(notify, ''));
    expect([warnings, config.settings.notify !== undefined]).toEqual([[expect.stringContaining(message)], isOn]);
  });

  it('warns of routing that leads nowhere', async () => {
    const { warnings } = await load('entry: {name: a, command: x, notify: daily, scan: [{match: b, to: c}, d]}');
    expect(warnings).toEqual([expect.stringContaining('no way to send'), expect.stringContaining('a mail server')]);
  });
});
