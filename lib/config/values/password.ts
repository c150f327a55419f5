export function canNeverMatch(password: string | undefined): boolean {
  return password !== undefined && password.startsWith('{SHA}') && !/^\{SHA\}[\da-f]{40}$/i.test(password);
}

export const NEVER_MATCHES = 'password can never match, put the 40 hex digits of its SHA-1 after {SHA}';
