import type { IncomingMessage } from 'node:http';
import { MAX_READ_CHARS, type Send } from './channel';
import { post } from './http-request';
import { proxyFor } from './proxy-choice';

/** A redirect is a failure, since following it could take the message and a login to another host. */
export function byWebhook(address: string, caFile?: string): Send {
  const url = new URL(address);
  return async ({ message }, signal) => {
    const proxy = proxyFor(url, process.env);
    const headers = { 'content-type': 'application/json', 'user-agent': 'simplevisor-ts' };
    const request = await post(url, headers, { proxy, caFile, signal });
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(JSON.stringify(message));
    });
    const { statusCode = 0, statusMessage = '' } = response;
    const status = `${statusCode} ${statusMessage}${proxy ? ` (through the proxy ${proxy.host})` : ''}`;
    // Skip the body, because one that never ends must not make us send the message again.
    if (statusCode >= 200 && statusCode < 300) return { outcome: 'sent', answer: status };
    let body = '';
    for await (const text of response.setEncoding('utf8')) {
      body += String(text);
      if (body.length > MAX_READ_CHARS) break;
    }
    return { outcome: 'failed', answer: body.trim() ? `${status}: ${body}` : status };
  };
}
