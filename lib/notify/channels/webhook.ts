import { readFile } from 'node:fs/promises';
import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { MOST_READ, type Send } from './channel';

/** A redirect is a failure: following it would take the message, and perhaps a login, to who knows where. */
export function byWebhook(address: string, caFile?: string): Send {
  const url = new URL(address);
  const request = url.protocol === 'https:' ? secureRequest : plainRequest;
  return async ({ message }, signal) => {
    const ca = caFile === undefined ? undefined : await readFile(caFile);
    const headers = { 'content-type': 'application/json', 'user-agent': 'simplevisor-ts' };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method: 'POST', headers, ca, signal, agent: false }, resolve)
        .on('error', reject)
        .end(JSON.stringify(message));
    });
    const { statusCode = 0, statusMessage = '' } = response;
    const status = `${statusCode} ${statusMessage}`;
    // It has the message, and a body that never ends must not make us send it again.
    if (statusCode >= 200 && statusCode < 300) return { outcome: 'sent', answer: status };
    let body = '';
    for await (const text of response.setEncoding('utf8')) {
      body += String(text);
      if (body.length > MOST_READ) break;
    }
    return { outcome: 'failed', answer: body.trim() ? `${status}: ${body}` : status };
  };
}
