import { setImmediate as nextTurn } from 'node:timers/promises';
import { encodeResponse, fault, isList, isStruct, type Struct, type Value } from '../xml';
import { asFault, LIST, type Method, method, type Methods, TEXT } from './method';

/** Each call in a multicall is bounded, and so must their sum be. */
const LARGEST_ANSWER = 32 * 1024 * 1024;
/** About what a request has room for. Entries that are no calls are shorter, and each would get a long fault. */
const MOST_CALLS = 10_000;

/** Every method that can be called, by its full name. */
export type Catalogue = ReadonlyMap<string, Method>;

export async function invoke(catalogue: Catalogue, name: string, params: readonly Value[]): Promise<unknown> {
  const found = catalogue.get(name);
  if (!found) throw fault('UNKNOWN_METHOD');
  return await found.call(params);
}

/** The `system` namespace. */
export function systemMethods(catalogue: () => Catalogue): Methods {
  const unsupported = (): never => {
    throw fault('SIGNATURE_UNSUPPORTED');
  };
  return {
    listMethods: method('Gives the name of every method.', 'array', [], () => [...catalogue().keys()].sort()),
    methodHelp: method(
      'Says what a method does.',
      'string',
      [TEXT],
      (name) => catalogue().get(name)?.help ?? unsupported(),
    ),
    methodSignature: method(
      "Gives the type of a method's result, and then of each parameter.",
      'array',
      [TEXT],
      (name) => catalogue().get(name)?.signature ?? unsupported(),
    ),
    multicall: method(
      'Makes each call, a struct of methodName and params, in turn. Gives for each its result, or a struct of faultCode and faultString.',
      'array',
      [LIST],
      (calls) => multicall(catalogue(), calls),
    ),
  };
}

/** Like supervisord, and against the convention, it does not wrap each result in a list. Its clients expect that. */
async function multicall(catalogue: Catalogue, calls: readonly Value[]): Promise<unknown[]> {
  if (calls.length > MOST_CALLS) throw fault('INCORRECT_PARAMETERS', `a multicall takes ${MOST_CALLS} calls at most`);
  const results: unknown[] = [];
  let size = 0;
  for (const call of calls) {
    try {
      if (size > LARGEST_ANSWER) throw fault('FAILED', 'the answer is too large already, so this call was not made');
      const result = await invokeOne(catalogue, call);
      size += encodeResponse(result).length;
      results.push(result);
    } catch (error) {
      const { code, message } = asFault(error);
      results.push({ faultCode: code, faultString: message });
    }
    // Supervision goes on between the calls.
    await nextTurn();
  }
  return results;
}

function invokeOne(catalogue: Catalogue, call: Value): Promise<unknown> {
  const { methodName, params = [] }: Struct = isStruct(call) ? call : {};
  if (typeof methodName !== 'string') throw fault('INCORRECT_PARAMETERS', 'No methodName');
  if (methodName === 'system.multicall') throw fault('INCORRECT_PARAMETERS', 'Recursive system.multicall forbidden');
  if (!isList(params)) throw fault('INCORRECT_PARAMETERS');
  return invoke(catalogue, methodName, params);
}
