import { setImmediate as nextTurn } from 'node:timers/promises';
import { encodeResponse, fault, isList, isStruct, type Struct, type Value } from '../xml';
import { asFault, LIST, type Method, type Methods, readingMethod, TEXT } from './method';

/** Each result in a multicall is bounded, and this bounds their sum. */
const MAX_RESPONSE_BYTES = 32 * 1024 * 1024;
/** About as many real calls as fit in a request. Far more invalid entries would fit, each answered with a fault. */
const MAX_CALLS = 10_000;

interface MethodTable {
  readonly names: readonly string[];
  get(name: string): Method | undefined;
  invoke(name: string, params: readonly Value[]): Promise<unknown>;
}

export function systemMethods(table: MethodTable): Methods {
  const unsupported = (): never => {
    throw fault('SIGNATURE_UNSUPPORTED');
  };
  return {
    listMethods: readingMethod('Gives the name of every method.', 'array', [], () => table.names),
    methodHelp: readingMethod(
      'Says what a method does.',
      'string',
      [TEXT],
      (name) => table.get(name)?.help ?? unsupported(),
    ),
    methodSignature: readingMethod(
      "Gives the type of a method's result, and then of each parameter.",
      'array',
      [TEXT],
      (name) => table.get(name)?.signature ?? unsupported(),
    ),
    // It changes nothing by itself, and takes its methods from the table that it was found in.
    multicall: readingMethod(
      'Makes each call, a struct of methodName and params, in turn. Gives for each its result, or a struct of faultCode and faultString.',
      'array',
      [LIST],
      (calls) => multicall(table, calls),
    ),
  };
}

/** Like supervisord, and against the convention, it does not wrap each result in a list. Its clients expect that. */
async function multicall(table: MethodTable, calls: readonly Value[]): Promise<unknown[]> {
  if (calls.length > MAX_CALLS) throw fault('INCORRECT_PARAMETERS', `a multicall takes ${MAX_CALLS} calls at most`);
  const results: unknown[] = [];
  let size = 0;
  for (const call of calls) {
    try {
      if (size > MAX_RESPONSE_BYTES)
        throw fault('FAILED', 'the answer is too large already, so this call was not made');
      const result = await invokeOne(table, call);
      size += encodeResponse(result).length;
      results.push(result);
    } catch (error) {
      const { code, message } = asFault(error);
      results.push({ faultCode: code, faultString: message });
    }
    // Yielding lets supervision go on between the calls.
    await nextTurn();
  }
  return results;
}

function invokeOne(table: MethodTable, call: Value): Promise<unknown> {
  const { methodName, params = [] }: Struct = isStruct(call) ? call : {};
  if (typeof methodName !== 'string') throw fault('INCORRECT_PARAMETERS', 'No methodName');
  if (methodName === 'system.multicall') throw fault('INCORRECT_PARAMETERS', 'Recursive system.multicall forbidden');
  if (!isList(params)) throw fault('INCORRECT_PARAMETERS');
  return table.invoke(methodName, params);
}
