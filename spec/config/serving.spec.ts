import { configFromObject } from '../../lib/config';
import { specOf } from './support';

const service = { name: 'a', command: 'x' };
const settingsOf = (simplevisor) => configFromObject({ simplevisor, entry: service }, '/d', {}).config.settings;

describe('http', () => {
  it('gives each address its login, and only a unix socket its mode', () => {
    const credentials = { username: 'u', password: 'p' };
    expect(settingsOf({ http: { listen: ['tcp://*:1', 'unix://s'], chmod: '0770', ...credentials } }).http).toEqual([
      { listen: { kind: 'tcp', host: '', port: 1 }, credentials },
      { listen: { kind: 'unix', file: '/d/s', mode: 0o770 }, credentials },
    ]);
  });

  it.each([
    [{ listen: 'tcp://0.0.0.0:1' }, 'is open to other hosts'],
    [{ listen: 'tcp://127.example.com:1' }, 'is open to other hosts'],
    [{ listen: '9001' }, 'use tcp://host:port or unix://path'],
    [{ listen: 'unix://s', username: 'u' }, 'http has no password'],
    [{ listen: 'unix://s', username: 'u', password: '{SHA}abc' }, 'can never match'],
    [{ listen: 'tcp://[::1]:1', chmod: '700' }, 'chmod is for a unix socket'],
    [[{ listen: 'unix://s' }, { listen: 'unix:///d/s' }], 'is given twice'],
  ])('refuses %j', (http, message) => expect(() => settingsOf({ http })).toThrow(message));
});

describe('priority', () => {
  const childrenOf = (...children) => specOf({ children: children.map((keys) => ({ ...service, ...keys })) }).children;

  it('sorts siblings, and equals keep their order', () => {
    const children = childrenOf({ name: 'z' }, { priority: 1000 }, { name: 'y' }, { name: 'x', priority: -1 });
    expect(children.map(({ name, priority }) => `${name} ${priority}`)).toEqual(['x -1', 'z 999', 'y 999', 'a 1000']);
  });

  it('cannot go against depends_on', () => {
    expect(() => childrenOf({ priority: 1, depends_on: 'b' }, { name: 'b' })).toThrow('whose priority of 999');
  });
});

describe("a command's descriptors", () => {
  it('add nothing to its program unless they are set', () => {
    const { program } = specOf({ ...service, stdin: 'none', user_env: true, syslog: [], strip_ansi: false });
    expect(program).toStrictEqual(specOf(service).program);
  });

  it('make one pool of the instances of a listener', () => {
    expect(specOf({ ...service, instances: 2, listener: { events: 'tick_5' } }).children[1]).toMatchObject({
      listener: { pool: 'a', events: ['TICK_5'], bufferSize: 10 },
      program: { stdin: 'pipe', output: { stderr: 'default' } },
    });
  });

  it.each([
    [{ socket: 'unix://s', stdin: 'pipe' }, 'socket takes stdin'],
    [{ socket: { listen: 'unix://s', pass: 'systemd' }, shell: true, command: 'cd a && b' }, 'write exec before'],
    [{ socket: { listen: 'unix://s', pass: 'systemd' }, shell: true, command: 'A=1 b' }, 'write exec before'],
    [{ socket: { backlog: 1 } }, 'socket has no listen'],
    [{ socket: { listen: 'unix://s', backlog: '1${instance}' }, instances: 2 }, 'has other settings at'],
    [{ listener: { events: 'TICK' }, tty: true }, 'a terminal would echo'],
    [{ listener: { events: 'TICK' }, stderr: 'stdout' }, 'a listener answers on stdout'],
    [{ listener: { events: 'TICK', result_handler: 'pkg.module:name' } }, 'name a JavaScript file'],
  ])('cannot be %j', (keys, message) => expect(() => specOf({ ...service, ...keys })).toThrow(message));
});
