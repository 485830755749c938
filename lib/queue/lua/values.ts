import type { Script } from "../redis/connection.js";

/** Letting go of values, in the store whose keys start with `S`. */
export const DROP_VALUES = /* lua */ `
local function holdsOffloaded(S, tag)
  for _, hash in ipairs(redis.call('SMEMBERS', S .. 'tag:' .. tag)) do
    if redis.call('HGET', S .. 'where', hash) == 'offload' then return true end
  end
  return false
end

-- Adds the hash and the place of each value that no other tag holds to 'freed'.
local function dropTag(S, tag, freed)
  local hashes = redis.call('SMEMBERS', S .. 'tag:' .. tag)
  if #hashes == 0 then return end
  redis.call('DEL', S .. 'tag:' .. tag)
  for _, hash in ipairs(hashes) do
    redis.call('SREM', S .. 'tags:' .. hash, tag)
    if redis.call('EXISTS', S .. 'tags:' .. hash) == 0 then
      freed[#freed + 1] = {hash, redis.call('HGET', S .. 'where', hash)}
      redis.call('HDEL', S .. 'where', hash)
      redis.call('DEL', S .. 'data:' .. hash)
    end
  end
end
`;

/**
 * Takes a key that must exist (or ""), then (tag, hash, action, bytes) for each value. The action
 * "redis" stores the bytes, "offload" notes a file, and "tag" only tags what Redis already has.
 * Gives 1 for each value that still has to be sent or written.
 */
export const putValues: Script = {
  name: "put_values",
  source: () => /* lua */ `
local call, S, wanted = redis.call, KEYS[1], {}
if ARGV[1] ~= '' and call('EXISTS', ARGV[1]) == 0 then return wanted end
for i = 2, #ARGV, 4 do
  local tag, hash, action = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if action == 'redis' then call('SET', S .. 'data:' .. hash, ARGV[i + 3], 'NX') end
  local held = call('EXISTS', S .. 'data:' .. hash) == 1
  if held or action == 'offload' then
    call('HSETNX', S .. 'where', hash, held and 'redis' or 'offload')
    call('SADD', S .. 'tags:' .. hash, tag)
    call('SADD', S .. 'tag:' .. tag, hash)
  end
  wanted[#wanted + 1] = held and 0 or 1
end
return wanted`,
};

/** Takes whether files can be deleted, then tags. Gives nothing if a file stands in the way. */
export const dropValues: Script = {
  name: "drop_values",
  source: () => /* lua */ `${DROP_VALUES}
local freed = {}
for i = 2, #ARGV do
  if ARGV[1] == '0' and holdsOffloaded(KEYS[1], ARGV[i]) then return false end
end
for i = 2, #ARGV do dropTag(KEYS[1], ARGV[i], freed) end
return freed`,
};
