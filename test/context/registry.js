import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Writes a package whose one export, `origin`, is `text`. */
export function writePackage(dir, manifest, text = `${manifest.name} ${manifest.version}`) {
  mkdirSync(dir, { recursive: true });
  writeFileSync(
    join(dir, "package.json"),
    JSON.stringify({ type: "module", main: "index.js", ...manifest }),
  );
  writeFileSync(join(dir, "index.js"), `export const origin = ${JSON.stringify(text)};\n`);
  return dir;
}

/** Makes a git repository of one package, and gives its URL. */
export function gitPackage(dir, manifest) {
  writePackage(dir, manifest);
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  for (const args of [["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Add"]]) {
    execFileSync("git", [...identity, ...args], { cwd: dir, stdio: "ignore" });
  }
  return `git+${pathToFileURL(dir)}`;
}

/** Serves these packages on loopback. `env` makes npm use nothing else, with a cache in `dir`. */
export async function startRegistry(dir, manifests) {
  const routes = new Map();
  const requests = [];
  const server = createServer(({ url }, response) => {
    requests.push(url);
    const body = routes.get(url);
    response.writeHead(body ? 200 : 404).end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  for (const manifest of manifests) {
    const { name, version } = manifest;
    const cwd = join(dir, `${name}-${version}`);
    writePackage(join(cwd, "package"), manifest);
    execFileSync("tar", ["czf", "package.tgz", "package"], { cwd });
    const bytes = readFileSync(join(cwd, "package.tgz"));
    const path = `/${name}/-/${name}-${version}.tgz`;
    const integrity = `sha512-${createHash("sha512").update(bytes).digest("base64")}`;
    const versions = routes.get(`/${name}`)?.versions ?? {};
    versions[version] = { ...manifest, dist: { tarball: url + path, integrity } };
    routes.set(path, bytes).set(`/${name}`, { name, versions, "dist-tags": { latest: version } });
  }
  const env = {
    npm_config_registry: url,
    npm_config_cache: join(dir, "cache"),
    npm_config_userconfig: join(dir, "npmrc"),
    npm_config_noproxy: "127.0.0.1",
    npm_config_fetch_retries: "0",
  };
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  return { url, env, requests, stop };
}
