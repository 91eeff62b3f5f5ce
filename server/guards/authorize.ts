// The one gate that every request passes, before its body is read. It goes by method and namespace, not by route.
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../client/api-error.ts';
import { checkNamespace } from '../../client/direct/check.ts';
import type { Access, Authority } from '../access.ts';
import type { Action } from '../policy/policy.ts';
import { checkHost, checkSameOrigin } from './browser.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set before any handler runs, but those of probes. */
    access: Access;
  }
  interface FastifyContextConfig {
    /** A `probe` needs no identity, and a `page` needs no rule, since it holds nothing of any namespace. */
    audience?: 'probe' | 'page';
  }
}

export interface Gate {
  authority: Authority;
  /** The namespaces that the server serves. Empty means all. */
  namespaces: readonly string[];
  allowedHosts: readonly string[];
}

export function actionOf({ method }: FastifyRequest): Action {
  return method === 'GET' || method === 'HEAD' ? 'read' : 'write';
}

function namespaceOf(request: FastifyRequest): string | undefined {
  const inPath = (request.params as { namespace?: string } | undefined)?.namespace;
  const inQuery = (request.query as { namespace?: string | string[] } | undefined)?.namespace || undefined;
  const namespace = inPath ?? (actionOf(request) === 'read' ? inQuery : undefined);
  if (Array.isArray(namespace)) throw new ApiError('Invalid', 'Give one namespace, or none for all of them.');
  checkNamespace(namespace);
  return namespace;
}

export function checkMay(access: Access, action: Action, namespace: string | undefined, advice = ''): void {
  if (access.may(action, namespace)) return;
  const where = namespace === undefined ? 'here' : `in namespace "${namespace}"`;
  throw new ApiError(
    'Forbidden',
    `No rule of the policy lets ${JSON.stringify(access.user)} or their groups ${action} ${where}.${advice}`,
  );
}

export function authorize(request: FastifyRequest, { authority, namespaces, allowedHosts }: Gate): void {
  const { audience } = request.routeOptions.config;
  const action = actionOf(request);
  if (audience === 'probe') return;
  checkHost(request.raw, allowedHosts);
  request.access = authority.accessOf(request.raw);
  if (action === 'write') checkSameOrigin(request.headers);
  if (action === 'write' && authority.mode === 'readonly') {
    throw new ApiError(
      'Forbidden',
      'This server is read-only. Its --auth-mode must be readwrite or header for writes.',
    );
  }
  if (request.is404 || (audience === 'page' && action === 'read')) return;

  const namespace = namespaceOf(request);
  checkMay(request.access, action, namespace);
  if (namespace !== undefined && namespaces.length > 0 && !namespaces.includes(namespace)) {
    throw new ApiError('Forbidden', `This server does not serve the namespace "${namespace}".`);
  }
}
