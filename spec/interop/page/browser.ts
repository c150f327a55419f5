import { execFileSync } from 'node:child_process';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { freePort } from '../../e2e/operating/support';
import { Sandbox } from '../../e2e/support/sandbox';
import { worker } from '../../e2e/support/services';
import { until } from '../../support/until';

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export const SHOP = {
  name: 'shop',
  strategy: 'rest_for_one',
  children: [worker('cache'), worker('db'), { name: 'front', children: [worker('web'), worker('api')] }],
};

let browser: Browser;
let complaints: string[] = [];
let excused: RegExp | undefined;

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: QUIET });
});
afterAll(() => browser.close());

/** Runs before a sandbox stops its daemon. A breach of the content security policy is a console error too. */
export async function closePages() {
  await Promise.all(browser.contexts().map((context) => context.close()));
  const unexpected = complaints.filter((text) => !excused?.test(text));
  complaints = [];
  excused = undefined;
  expect(unexpected).toEqual([]);
}

/** For the errors that a spec causes on purpose. */
export function excuse(pattern: RegExp) {
  excused = pattern;
}

export async function serve(entry: object, http: object = {}) {
  const port = await freePort();
  const box = new Sandbox(entry, { http: { listen: `tcp://127.0.0.1:${port}`, ...http } });
  await box.ok('start', '--daemon');
  return { box, port, url: `http://127.0.0.1:${port}/` };
}

export async function newPage(options: BrowserContextOptions = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...options });
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  return page;
}

export async function visit(url: string, options?: BrowserContextOptions) {
  const page = await newPage(options);
  await page.goto(url);
  await page.getByRole('tree').waitFor();
  return page;
}

export const row = (page: Page, path: string) => page.locator(`[data-path=${JSON.stringify(path)}]`);
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
export const shows = (place: Locator, text: string | RegExp) => place.filter({ hasText: text }).waitFor();

export function selects(page: Page, path: string) {
  const active = async () => {
    const id = await page.getByRole('tree').getAttribute('aria-activedescendant');
    return page.locator(`#${id}[aria-selected=true]`).getAttribute('data-path');
  };
  return until(async () => (await active()) === path, `${path} to be selected`);
}
