import { load } from './support';

const TWO = 'children: [{name: a, command: a}, {name: b, command: b}]';
const adviceOn = async (text: string) => (await load(text)).advice;

test('the cure fits the strategy of the root, and is never among the warnings that are logged', async () => {
  expect(await load(`\nentry: {name: app, ${TWO}}`)).toMatchObject({
    advice: expect.stringMatching(
      /:2: one command that keeps failing would stop all 2, give app "on_give_up: isolate"/,
    ),
    warnings: [],
  });
  const advice = await adviceOn(`entry: {strategy: one_for_all, ${TWO}}`);
  expect(advice).toContain('"adjustments: unlimited"');
  expect(advice).not.toContain('isolate');
  expect(await adviceOn(`entry: {children: [{name: inner, ${TWO}}]}`)).toBeDefined();
});

test.each([
  `entry: {window: 5, ${TWO}}`,
  `entry: {adjustments: 3, ${TWO}}`,
  `entry: {on_give_up: escalate, ${TWO}}`,
  `entry: {on_give_up: isolate, children: [{name: inner, ${TWO}}]}`,
  `entry: {children: [{name: inner, on_give_up: isolate, ${TWO}}]}`,
  `entry: {children: [{name: inner, restart_policy: temporary, ${TWO}}]}`,
  `entry: {defaults: {restart_policy: temporary}, ${TWO}}`,
  `simplevisor: {on_give_up: wait}\nentry: {${TWO}}`,
  'entry: {children: [{name: a, command: a}, {name: b, control: b}]}',
  '[supervisord]\n[program:a]\ncommand=a\n[program:b]\ncommand=b',
])('there is none for %j', async (text) => expect(await adviceOn(text)).toBeUndefined());
