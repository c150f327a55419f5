import { errorsOf, load } from '../support';

describe('a config in plain CommonJS, which is not compiled,', () => {
  it('is strict, and its mistake has its line', async () => {
    expect(await errorsOf({ 'main.js': '\n\nundeclared = 1;\nmodule.exports = {};' })).toEqual([
      expect.stringMatching(/^main\.js:3: .*undeclared is not defined/),
    ]);
  });

  it('may require TypeScript', async () => {
    const { root } = await load({
      'main.js': "module.exports = { entry: { name: require('./name.ts').name, command: 'x' } };",
      'name.ts': "export const name: string = 'web';",
    });
    expect(root.name).toBe('web');
  });
});
