import { spawn } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { SYSTEM_PATH } from '../../lib/model/defaults';
import { Invocation, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';

// The same files run under Debian's foreman and under us. docs/migration/from-foreman.md lists each difference here.

/** Tells how it was started and stopped. USR2 makes it exit with the code in the file `code`. */
const REPORTER = `#!${process.execPath}
const fs = require('node:fs');
const report = { pid: process.pid, args: process.argv.slice(2), folder: process.cwd(), env: process.env };
const tell = (more) => {
  const file = process.env.SPEC_SANDBOX + '/reports/' + process.env.PS + '@' + process.env.PORT;
  fs.writeFileSync(process.env.SPEC_SANDBOX + '/draft' + process.pid, JSON.stringify({ ...report, ...more }));
  fs.renameSync(process.env.SPEC_SANDBOX + '/draft' + process.pid, file);
};
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT'])
  process.on(signal, () => (tell({ signal }), process.env.STUBBORN || process.exit()));
process.on('SIGUSR2', () => process.exit(Number(fs.readFileSync(process.env.SPEC_SANDBOX + '/code'))));
process.stdin.on('end', () => tell({ stdin: 'ended' })).resume();
setInterval(() => {}, 1e6);
fs.writeSync(1, 'out of ' + process.env.PS + '\\n');
fs.writeSync(2, 'err of ' + process.env.PS + '\\n');
tell();
`;

/** A shell sets the first four, and the last is how we know a service's descendants. */
const NOT_COMPARED = /^(?:PWD|OLDPWD|SHLVL|_|SIMPLEVISOR_\w+)$/;

interface Scene {
  files: Record<string, string>;
  /** How many processes report. */
  count: number;
  env?: Record<string, string>;
  formation?: string;
  procfile?: string;
  /** Ends the run, where a TERM to the tool is not to. */
  end?: (reports: Record<string, { pid: number }>) => void;
}

async function runUnder(tool: 'foreman' | 'us', box: Sandbox, { count, formation, procfile, end, ...scene }: Scene) {
  rmSync(box.path('reports'), { recursive: true, force: true });
  box.write('reports/.keep', '');
  const env = { PATH: `${box.path('bin')}:${SYSTEM_PATH}`, HOME: box.folder, SPEC_SANDBOX: box.folder, ...scene.env };
  const args = ['start', ...(formation ? ['--formation', formation] : [])];
  const run =
    tool === 'us'
      ? box.begin([...args, '--store', box.store, ...(procfile ? ['--conf', procfile] : [])], { env })
      : new Invocation(spawn('foreman', [...args, ...(procfile ? ['-f', procfile] : [])], { cwd: box.folder, env }));
  box.track(run.child.pid!);
  const names = () => readdirSync(box.path('reports')).filter((name) => name !== '.keep');
  const read = () => Object.fromEntries(names().map((name) => [name, JSON.parse(box.read(`reports/${name}`))]));
  await until(() => names().length >= count || run.child.exitCode !== null, `${tool} to start ${count} processes`);
  if (end) end(read());
  else run.child.kill('SIGTERM');
  const { code, stdout } = await run.done;

  const reports = read();
  for (const report of Object.values(reports)) {
    delete report.pid;
    report.env = Object.fromEntries(Object.entries(report.env).filter(([name]) => !NOT_COMPARED.test(name)));
  }
  return { code, reports, stdout };
}

async function underBoth(scene: Scene) {
  const box = new Sandbox();
  for (const [name, text] of Object.entries({ 'bin/report': REPORTER, ...scene.files })) box.write(name, text);
  return { box, theirs: await runUnder('foreman', box, scene), ours: await runUnder('us', box, scene) };
}

async function agreed(scene: Scene) {
  const { box, theirs, ours } = await underBoth(scene);
  expect(Object.keys(theirs.reports)).toHaveLength(scene.count);
  expect([ours.code, ours.reports]).toEqual([theirs.code, theirs.reports]);
  return { ...ours, box, theirOutput: theirs.stdout };
}

describe('as foreman does', () => {
  it('runs each line, with its arguments, folder and environment, and stops it by TERM', async () => {
    const Procfile = [
      '# the shop',
      // Foreman's TERM would reach only the shell of a line such as this, but for the `exec`.
      'web: exec report -p $PORT "two words" \'$$\' *.txt',
      '',
      '  indented: report',
      'no process',
      'job_2-b:exec report --name="$GREETING" $FROM_SHELL',
      'web:\tcd bin && exec ./report "${PS}" $((PORT + 1))',
      'last: env EXTRA=1 report',
    ].join('\r\n');
    const dotEnv =
      'GREETING=hello there\nBOTH=file\nEMPTY=\nSINGLE=\'$a\\n\'\nDOUBLE="a\\n\\"b\\""\nURL=a=b#c\nPS=no\n';
    const files = { Procfile, '.env': dotEnv, 'a.txt': '' };
    const { reports, stdout, theirOutput } = await agreed({
      files,
      count: 4,
      env: { BOTH: 'shell', FROM_SHELL: 'x y' },
    });

    expect(Object.keys(reports)).toEqual(['job_2-b.1@5100', 'last.1@5300', 'web.1@5000', 'web.1@5200']);
    expect(reports['web.1@5000']).toMatchObject({
      args: ['-p', '5000', 'two words', '$$', 'a.txt'],
      signal: 'SIGTERM',
    });
    expect(reports['web.1@5000']).not.toHaveProperty('stdin');
    expect(theirOutput).toMatch(/last\.1 +\| out of last\.1\n/);
    expect(stdout).toContain('last/last-0 | out of last.1\n');
    expect(stdout).toContain('last/last-0 | err of last.1\n');
  });

  const Procfile = 'web: report\nworker: report\nclock: report\n';

  it.each([
    ['web=2', { PORT: '3000' }, {}, ['web.1@3000', 'web.2@3001']],
    [
      'all=2, worker=0,clock=1',
      { PORT: '3000' },
      { '.env': 'PORT=4000' },
      ['clock.1@4200', 'web.1@4000', 'web.2@4001'],
    ],
    [undefined, {}, { '.env': 'PORT=4000', '.foreman': 'port: 7000\nformation: worker=1' }, ['worker.1@7100']],
    ['clock=1', {}, { '.foreman': 'formation: all=3' }, ['clock.1@5200']],
    [undefined, {}, { '.foreman': 'concurrency: web=2' }, ['clock.1@5200', 'web.1@5000', 'worker.1@5100']],
  ])('numbers the formation %s, with %j and %j', async (formation, env, files, names) => {
    const { reports } = await agreed({ files: { Procfile, ...files }, formation, env, count: names.length });
    expect(Object.keys(reports)).toEqual(names);
  });

  it('takes the Procfile and the env files that .foreman names', async () => {
    const files = {
      Procfile,
      '.foreman': 'procfile: app/Procfile.dev\nenv: a.env,b.env',
      'app/Procfile.dev': 'dev: report',
      'app/.env': 'UNREAD=1',
      'a.env': 'A=a\nB=a\nPORT=1000',
      'b.env': 'B=b\nPORT=2000',
    };
    const { reports, box } = await agreed({ files, count: 1 });
    expect(reports['dev.1@2000']).toMatchObject({ folder: box.path('app'), env: { A: 'a', B: 'b' } });
  });

  it.each([
    ['on the command line', { procfile: 'app/Procfile' }, {}],
    ['in .foreman', {}, { '.foreman': 'procfile: app/Procfile', 'app/.env': 'A=2' }],
  ])("takes the working folder's .env for a Procfile below it that is named %s", async (_, named, more) => {
    const files = { 'app/Procfile': 'web: report', '.env': 'A=1', ...more };
    expect((await agreed({ files, count: 1, ...named })).reports['web.1@5000'].env.A).toBe('1');
  });

  it('runs in the root that .foreman names, with its .env', async () => {
    const files = { '.foreman': 'root: app', 'app/Procfile': 'web: report', 'app/.env': 'A=1', '.env': 'A=2' };
    const { reports, box } = await agreed({ files, count: 1 });
    expect(reports['web.1@5000']).toMatchObject({ folder: box.path('app'), env: { A: '1' } });
  });

  it.each([0, 3])('stops all when one instance exits, and exits with its code %d', async (code) => {
    const end = (reports) => process.kill(reports['web.2@5001'].pid, 'SIGUSR2');
    const ended = await agreed({ files: { Procfile, code: String(code) }, formation: 'web=2,clock=1', count: 3, end });
    expect(ended.code).toBe(code);
    expect(Object.values(ended.reports).map(({ signal }) => signal)).toEqual(['SIGTERM', 'SIGTERM', undefined]);
  });

  it("kills what outlasts .foreman's timeout", async () => {
    const files = { Procfile: 'web: report', '.foreman': 'timeout: 1', '.env': 'STUBBORN=1' };
    expect((await agreed({ files, count: 1 })).reports['web.1@5000'].signal).toBe('SIGTERM');
  });
});

describe('unlike foreman', () => {
  it('reads .env as dotenv does, and leaves variables to the shell', async () => {
    const files = {
      'app/Procfile.dev': 'web: exec report \'$PORT\' "$PORTAL"',
      '.env': 'export A=1\nB=2 # note\nC = 3\nD="\\t"\n',
    };
    const { theirs, ours } = await underBoth({ files, procfile: 'app/Procfile.dev', count: 1 });
    const seen = ({ reports: { 'web.1@5000': report } }) => [
      report.args,
      ...[...'ABCD'].map((name) => report.env[name]),
    ];
    expect(seen(theirs)).toEqual([['5000', '5000AL'], undefined, '2 # note', undefined, 't']);
    expect(seen(ours)).toEqual([['$PORT', ''], '1', '2', '3', '\t']);
  });

  it('exits as a shell would when a signal has killed a process', async () => {
    const end = (reports) => process.kill(reports['web.1@5000'].pid, 'SIGKILL');
    const { theirs, ours } = await underBoth({ files: { Procfile: 'web: report' }, count: 1, end });
    expect([theirs.code, ours.code]).toEqual([0, 137]);
  });

  it('stops the programs that a shell has started, and waits for them', async () => {
    const box = new Sandbox();
    box.write('slow.sh', "#!/bin/sh\ntrap 'sleep 0.3; touch stopped; exit' TERM\ntouch started\nsleep 600 & wait\n");
    box.write('Procfile', 'web: ./slow.sh; true');
    const run = box.begin(['start', '--store', box.store]);
    await until(() => existsSync(box.path('started')));
    run.child.kill('SIGTERM');
    expect([(await run.done).code, existsSync(box.path('stopped'))]).toEqual([0, true]);
  });

  it('has the others wait for release, and goes on when that has ended', async () => {
    const box = new Sandbox();
    box.write('bin/report', REPORTER);
    box.write('Procfile', 'web: test -e migrated && exec report\nrelease: echo $PS $PORT > migrated');
    const { reports } = await runUnder('us', box, { files: {}, count: 1 });
    expect([box.read('migrated'), reports['web.1@5000'].signal]).toEqual(['release.1 5100\n', 'SIGTERM']);
  });

  it('starts nothing else when release fails, and exits with its code', async () => {
    const box = new Sandbox();
    box.write('Procfile', 'web: touch started\nrelease: exit 7');
    expect((await box.run('start', '--store', box.store)).code).toBe(7);
    expect(existsSync(box.path('started'))).toBe(false);
  });
});

it('shows every line of a burst in a pipe', async () => {
  const box = new Sandbox();
  box.write('Procfile', 'count: seq 100000');
  const lines = (await box.ok('start', '--store', box.store)).split('\n').filter((line) => line.startsWith('count/'));
  expect(lines.join()).toBe(Array.from({ length: 100_000 }, (_, index) => `count/count-0 | ${index + 1}`).join());
});
