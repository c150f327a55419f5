import { existsSync } from 'node:fs';
import { askDaemon } from '../../../lib/api/client';
import { freePort, pids } from '../operating/support';
import { Sandbox } from '../support/sandbox';

test("only the owner's socket adds a program: no console, HTTP or XML-RPC caller can", async () => {
  const [consolePort, httpPort] = [await freePort(), await freePort()];
  const listen = (port: number) => ({ listen: `tcp://127.0.0.1:${port}` });
  const entry = { name: 'root', children: [{ name: 'web', command: 'sleep 300' }] };
  const box = new Sandbox(entry, { console: listen(consolePort), http: listen(httpPort) });
  await box.startDaemon();
  const post = (port: number, path: string, body: string, type = 'application/json') =>
    fetch(`http://127.0.0.1:${port}${path}`, { method: 'POST', body, headers: { 'content-type': type } });
  const statusOf = async (port: number, path: string, body: object) =>
    (await post(port, path, JSON.stringify(body))).status;
  const call = async (port: number, method: string, ...texts: string[]) => {
    const params = texts.map((text) => `<param><value><string>${text}</string></value></param>`).join('');
    const body = `<methodCall><methodName>${method}</methodName><params>${params}</params></methodCall>`;
    return (await post(port, '/RPC2', body, 'text/xml')).text();
  };

  const added = { name: 'added', command: 'sleep 300' };
  const add = { command: 'add', name: 'added', entry: { data: added, directory: box.folder } } as const;
  const other = box.write('other.json', JSON.stringify({ entry: { ...entry, children: [added] } }));
  const reload = { command: 'reload_as_caller', dryRun: false, env: {}, origin: { files: [other], cwd: box.folder } };
  for (const [port, refusal] of [
    [consolePort, 403],
    [httpPort, 404],
  ]) {
    expect(await statusOf(port, '/control', add)).toBe(refusal);
    expect(await statusOf(port, '/control', reload)).toBe(refusal);
    expect(await statusOf(port, '/api/v1/add', add)).toBe(404);
    expect(await call(port, 'supervisor.addProcessGroup', 'added')).toContain('BAD_NAME');
    const methods = [...(await call(port, 'system.listMethods')).matchAll(/<string>([^<]*add[^<]*)</gi)];
    expect(methods.map(([, name]) => name)).toEqual(['supervisor.addProcessGroup']);
  }
  // The reload that a console may ask for reads the daemon's own config, whatever else the request holds.
  expect(await statusOf(consolePort, '/control', { ...reload, command: 'reload' })).toBe(200);
  expect([Object.keys(await pids(box)), existsSync(`${box.store}.changes`)]).toEqual([['web'], false]);

  expect(await askDaemon(`${box.store}.sock`, add)).toMatchObject({ problems: [] });
  expect(Object.keys(await pids(box))).toEqual(['web', 'added']);
});
