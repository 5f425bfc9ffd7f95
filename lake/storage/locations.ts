// A location is an `s3://` address or an absolute local path with forward slashes, on every platform: `/home/me`,
// `C:/Users/me` or `//server/share/me`. Node and DuckDB take that form as it is, and code may split it at `/`.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '../../common/errors.js';

const IS_WINDOWS = process.platform === 'win32';
/** A drive or a network share. Known on every platform, since a lake may have been written on another. */
const WINDOWS_ROOT = /^([a-z]:[\\/]|\\\\)/i;

export function isRemote(location: string): boolean {
  return /^[a-z][a-z0-9]+:\/\//i.test(location);
}

/** Whether this is an absolute path of any platform. */
export function isLocal(location: string): boolean {
  return location.startsWith('/') || WINDOWS_ROOT.test(location);
}

export function checkScheme(location: string): void {
  if (!isRemote(location) || location.startsWith('s3://')) return;
  throw new InputError(`Cannot reach ${location}: use a folder or an s3:// address.`);
}

/**
 * The location of a path or address as a person wrote it. A relative path starts at `folder`. On Windows, where any
 * letter case finds a file, it is the real location, so that a file has only one.
 */
export function resolveLocation(path: string, folder = '.'): string {
  if (isRemote(path)) return path;
  return IS_WINDOWS ? realLocation(resolve(folder, path)) : resolve(folder, path);
}

/** Undefined if nothing is there. It stays the same when a file or folder is moved within a disk, and differs in a copy. */
export function inodeOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** The one spelling of a local path, which need not exist: links are followed, and letter case is the disk's. */
export function realLocation(path: string): string {
  const parent = dirname(path);
  if (!existsSync(path))
    return parent === path ? fromNativePath(path) : joinLocation(realLocation(parent), basename(path));
  try {
    return fromNativePath(realpathSync.native(path));
  } catch {
    // Windows cannot give the final path on some virtual drives, such as RAM disks.
    return fromNativePath(realpathSync(path));
  }
}

/** `path.join` for a local folder or an `s3://` prefix. */
export function joinLocation(base: string, ...parts: string[]): string {
  if (!isRemote(base)) return fromNativePath(join(base, ...parts));
  return [base.replace(/\/+$/, ''), ...parts.map((part) => part.replace(/^\/+|\/+$/g, '')).filter(Boolean)].join('/');
}

/** Compares text: it follows no link, and letter case counts. */
export function isInside(folder: string, location: string): boolean {
  return location.startsWith(`${folder.replace(/\/+$/, '')}/`) && !location.split(/[\\/]/).includes('..');
}

/**
 * A location as Iceberg metadata holds it. Engines take the path as it is written, with no percent-encoding, so one
 * that a URI parser would cut short is given bare. So is a Windows path, which is the only form that they agree on:
 * PyIceberg cannot open `file:///C:/x`, and Hadoop takes the drive in `file://C:/x` for a host.
 */
export function toUri(location: string): string {
  const isBare = !location.startsWith('/') || /[?#;]|^\/(\/|[a-z]:\/)/i.test(location);
  return isBare ? location : `file://${location}`;
}

/** Also takes the forms that other engines write, on any platform. */
export function fromUri(uri: string): string {
  const path = uri.replace(/^file:(\/*(?=[a-zA-Z]:[\\/])|\/\/)?/, '').replace(/^s3[an]:/, 's3:');
  return WINDOWS_ROOT.test(path) ? fromWindowsPath(path) : path;
}

/** The last part of a location, or of a URI in any of those forms. */
export function fileNameOf(uri: string): string {
  return fromUri(uri).replace(/.*\//s, '');
}

/** Elsewhere than on Windows, a backslash is an ordinary character of a name. */
function fromNativePath(path: string): string {
  return IS_WINDOWS ? fromWindowsPath(path) : path;
}

/** Drops the `\\?\` that marks a long path, since DuckDB would take its `?` for a wildcard. */
function fromWindowsPath(path: string): string {
  return path
    .replaceAll('\\', '/')
    .replace(/^\/\/\?\/UNC\//i, '//')
    .replace(/^\/\/\?\/(?=[a-z]:)/i, '')
    .replace(/^[a-z]:/, (drive) => drive.toUpperCase());
}
