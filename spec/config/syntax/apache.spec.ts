import { join } from 'node:path';
import { errorsOf, folderWith, load, readApache } from '../support';

const read = (text, others = {}) => readApache(join(folderWith({ main: text, ...others }), 'main'));

describe('Apache style', () => {
  it.each([
    ['both separators', 'a = 1\nb 2\nc=3 = 4\nd\ne =', { a: '1', b: '2', c: '3 = 4', d: null, e: '' }],
    ['quotes and escapes', 'a = " x "\nb = \\#1 \\$x \\\\ \\n # gone', { a: ' x ', b: '#1 $x \\ \\n' }],
    ['C comments', '/* one\ntwo */ a = 1\nb = x /* gone */ y\nc = d/*.log', { a: '1', b: 'xy', c: 'd/*.log' }],
    ['a glob in a # comment', '# see /etc/*/x\na = 1', { a: '1' }],
    ['continuation', 'a = one \\\n   two\\\n three', { a: 'one twothree' }],
    ['a here-document', 'a = <<END\n   # x\n    y\n  END\nb <<E\nz\nE', { a: '# x\n  y', b: 'z' }],
    ['repeats', 'a 1\na 2\n<b>\n</b>\n<b/>', { a: ['1', '2'], b: [{}, {}] }],
    ['named blocks', '<a x>\nk 1\n</a>\n<a "y z">\n</a>', { a: { x: { k: '1' }, 'y z': {} } }],
    ['scopes', 'v 1\n<a>\nv 2\nx $v\n</a>\ny ${v}0', { v: '1', a: { v: '2', x: '2' }, y: '10' }],
    ['single quotes', "v 1\na '$v' $v", { v: '1', a: "'$v' 1" }],
  ])('reads %s', (_, text, data) => {
    expect(read(text)).toEqual(data);
  });

  it('pastes in includes, sorted, each from the folder of the file that names it', () => {
    const others = {
      'd (1)/b.conf': 'k $v-b',
      'd (1)/a.conf': '<<include x/c>>',
      'd (1)/x/c': 'k c',
      'd (1)/.h.conf': 'k h',
    };
    expect(read('v-b 1\n<<include d (1)/*.conf>>\n<<include d (1)/{b,a}.conf>>', others).k).toEqual([
      'c',
      '1',
      '1',
      'c',
    ]);
  });

  it.each([
    ['a 1\n/* open\nb 2', 'main:2: this comment never ends'],
    ['a 1\nb = <<END\ntext', 'main:2: this here-document never ends'],
    ['a 1\nb = x \\\n', 'main:2: the file ends within this line'],
    ['a 1\nb = ls /var/*/x', 'main:2: */ ends a comment that never began'],
    ['<a>\n<b>\n</b>', 'main:1: "<a>" is never closed'],
    ['a 1\n</b>', 'main:2: "</b>" closes no block'],
    ['<a>\nv 1\n</a>\nb $v', 'main:4: the variable "v" is not set'],
    ['a 1\n<<include gone>>', 'gone: there is no such file'],
  ])('refuses %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it('takes the native keys, with lists, sections, instances and the environment', async () => {
    const text = `
      VAR_BASE = 80
      <Entry>
        name = web
        instances = 2
        command = serve
        command = \${env.WHERE} \\\${instance}
        exit_codes = 0, 2
        <env>
          Port = \${var_base}\${instance}
        </env>
        <ready>
          tcp = 80$instance
        </ready>
      </Entry>`;
    const { root } = await load(text, { env: { WHERE: 'a\\\\$b' } });
    expect(root.children[1]).toMatchObject({
      path: 'web/web-1',
      program: { argv: ['serve', 'a\\\\$b ${instance}'], env: { Port: '801' } },
      exitCodes: [0, 2],
      ready: { check: { port: 801 } },
    });
  });

  it('blames the included file and the repeated key', async () => {
    const files = { main: '<entry>\n<<include part>>\n</entry>', part: 'name a\nstart x\nname b' };
    expect(await errorsOf(files)).toEqual(['part:3: name cannot be this list or repeated key, give it one value']);
  });
});
