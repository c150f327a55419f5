import { Agent, request } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from './until';

const CLIENTS = 4;
const PAUSE_MS = 5;

/** A bounded load on a loopback port: a few clients that each send one request after another. */
export class Load {
  readonly failures: string[] = [];
  /** How often each body has been the answer. */
  readonly answers = new Map<string, number>();
  private isOver = false;
  private readonly clients: Promise<void>[];
  private readonly agent: Agent | false;

  constructor(
    private readonly port: number,
    { keepAlive = false } = {},
  ) {
    this.agent = keepAlive && new Agent({ keepAlive });
    this.clients = Array.from({ length: CLIENTS }, () => this.keepAsking());
    loads.push(this);
  }

  sees(body: string) {
    return until(() => this.answers.has(body), `the answer ${body}`);
  }

  async stop() {
    this.isOver = true;
    await Promise.all(this.clients);
    if (this.agent) this.agent.destroy();
    return this.failures;
  }

  private async keepAsking() {
    while (!this.isOver) {
      await this.ask().then(
        (body) => this.answers.set(body, (this.answers.get(body) ?? 0) + 1),
        (error) => this.failures.push(String(error)),
      );
      await delay(PAUSE_MS);
    }
  }

  private ask() {
    return new Promise<string>((resolve, reject) => {
      request({ host: '127.0.0.1', port: this.port, agent: this.agent }, (response) => {
        let body = '';
        response.on('data', (chunk) => (body += chunk)).on('error', reject);
        response.on('end', () => (response.statusCode === 200 ? resolve(body) : reject(response.statusCode)));
      })
        .on('error', reject)
        .end();
    });
  }
}

const loads: Load[] = [];
afterEach(() => Promise.all(loads.splice(0).map((load) => load.stop())));
