import { queueScript, SETTLE } from "./lifecycle.js";
import { DROP_VALUES } from "./values.js";

const ADMIT = /* lua */ `
-- Sorts dependencies by how their newest attempts stand.
local function survey(list)
  local found, seen = {all = {}, waiting = {}, failed = {}, missing = {}}, {}
  for given in words(list) do
    local id = leaf(given)
    if not seen[id] then
      seen[id] = true
      local status = call('HGET', taskKey(id), 'status')
      table.insert(status and found.all or found.missing, id)
      if unfinished(status) then table.insert(found.waiting, id)
      elseif status and status ~= 'COMPLETE' then table.insert(found.failed, id) end
    end
  end
  return found
end

local function admit(id, queue, deps, ...)
  local key, blocked = taskKey(id), #deps.waiting > 0
  call('HSET', key, 'status', blocked and 'DEFERRED' or 'PENDING', 'queue', queue, 'submit', now, ...)
  local serial = touch(id)
  call('ZADD', P .. 'tasks', serial, id)
  for _, dep in ipairs(deps.all) do
    call('ZADD', P .. 'down:' .. dep, serial, id)
    call('HSETNX', taskKey(dep), 'needed', '1')
  end
  if #deps.all > 0 then call('HSET', key, 'up', table.concat(deps.all, ' ')) end
  if #deps.failed > 0 then
    impossible(id, deps.failed[1])
  elseif blocked then
    call('HSET', key, 'waiting', #deps.waiting)
    call('SADD', P .. 'deferred', id)
  else
    enqueue(id, queue, false)
  end
end
`;

/** Takes a batch, then (id, row, label) for each task. Gives the missing and failed dependencies. */
export const submitTasks = queueScript(
  "submit",
  /* lua */ `
local batch, spec, total, queue, retries, dependsOn, schema = unpack(ARGV, 1, 7)
local deps = survey(dependsOn)
if #deps.missing == 0 and call('EXISTS', taskKey(ARGV[8])) == 0 then
  if spec ~= '' then
    call('HSETNX', P .. 'meta', 'schema', schema)
    call('HSET', P .. 'batch:' .. batch, 'spec', spec, 'tasks', total, 'retries', retries)
    call('SADD', P .. 'queues', queue)
    call('HSETNX', jobs(queue) .. 'meta', 'opts.maxLenEvents', '100')
  end
  for i = 8, #ARGV, 3 do
    admit(ARGV[i], queue, deps, 'batch', batch, 'row', ARGV[i + 1], 'label', ARGV[i + 2])
  end
end
return {deps.missing, deps.failed}`,
  () => [ADMIT],
);

/** Takes whether to follow retries, field names and ids. Gives each task's id and those fields. */
export const readTasks = queueScript(
  "read",
  /* lua */ `
${SETTLE}
local fields, rows = {}, {}
for field in words(ARGV[2]) do fields[#fields + 1] = field end
for i = 3, #ARGV do
  local id = ARGV[1] == '1' and leaf(ARGV[i]) or ARGV[i]
  local row = call('HMGET', taskKey(id), unpack(fields))
  row[#row + 1] = id
  rows[#rows + 1] = row
end
return rows`,
);

/** Has a task ring a bell when it ends. Gives 0 if it already has. */
export const watchTask = queueScript(
  "watch",
  /* lua */ `
local task = call('HMGET', taskKey(ARGV[1]), 'status', 'bells')
if not unfinished(task[1]) then return 0 end
if not string.find(task[2] or '', ARGV[2], 1, true) then
  call('HSET', taskKey(ARGV[1]), 'bells', (task[2] or '') .. ' ' .. ARGV[2])
end
return 1`,
);

/** Takes a nonce and ids. Gives the status that each task had. */
export const cancelTasks = queueScript(
  "cancel",
  /* lua */ `
${SETTLE}
return once(ARGV[1], function()
  local before = {}
  for i = 2, #ARGV do
    local id = ARGV[i]
    local task = call('HMGET', taskKey(id), 'status', 'queue', 'worker')
    before[i - 1] = task[1] or 'MISSING'
    if task[1] == 'RUNNING' then
      call('HSET', taskKey(id), 'cancel', '1')
      wakeWorker(task[3])
    elseif unfinished(task[1]) then
      call('SREM', P .. 'deferred', id)
      dequeue(id, task[2])
      cancelled(id)
    end
  end
  return before
end)`,
);

/**
 * Takes a nonce, whether to skip what cannot be retried, then (id, new id) pairs. Gives the ids
 * that cannot be, each with the reason. Unless it skips, it then changes nothing.
 */
export const retryTasks = queueScript(
  "retry",
  /* lua */ `
${SETTLE}
return once(ARGV[1], function()
  local refused, chosen, seen = {}, {}, {}
  for i = 3, #ARGV, 2 do
    local id = leaf(ARGV[i])
    local status = call('HGET', taskKey(id), 'status') or 'MISSING'
    if seen[id] or unfinished(status) or status == 'IMPOSSIBLE' or status == 'MISSING' then
      refused[#refused + 1] = {ARGV[i], seen[id] and 'REPEATED' or status}
    else
      chosen[#chosen + 1] = {id, ARGV[i + 1], status}
    end
    seen[id] = true
  end
  if #refused > 0 and ARGV[2] == '0' then return refused end
  -- All move first, so that a task retried together with its dependency waits for the new attempt.
  for _, pair in ipairs(chosen) do
    call('HSET', taskKey(pair[1]), 'status', 'MOVED', 'outcome', pair[3], 'moved', now, 'moved_to', pair[2])
    call('HSET', taskKey(pair[2]), 'status', 'PENDING')
    touch(pair[1])
  end
  for _, pair in ipairs(chosen) do
    local old = call('HMGET', taskKey(pair[1]), 'queue', 'batch', 'row', 'label', 'root', 'up')
    admit(pair[2], old[1], survey(old[6]), 'batch', old[2], 'row', old[3], 'label', old[4],
      'root', old[5] or pair[1], 'moved_from', pair[1])
  end
  for _, pair in ipairs(chosen) do
    if call('HGET', taskKey(pair[2]), 'status') == 'IMPOSSIBLE' then doom(pair[2]) end
  end
  return refused
end)`,
  () => [ADMIT],
);

const UNQUEUE = /* lua */ `
-- Removing ids one by one scans the list for each, so for many it is built again.
local function dequeueAll(queue, ids)
  local base, gone, removed = jobs(queue), {}, {}
  if #ids <= 50 then
    for i, id in ipairs(ids) do removed[i] = dequeue(id, queue) and 1 or 0 end
    return removed
  end
  local kept = {}
  for i, id in ipairs(ids) do gone[id], removed[i] = gone[id] or i, 0 end
  for _, id in ipairs(call('LRANGE', base .. 'wait', 0, -1)) do
    if gone[id] then removed[gone[id]] = call('DEL', base .. id) else kept[#kept + 1] = id end
  end
  call('DEL', base .. 'wait')
  for i = 1, #kept, 5000 do
    call('RPUSH', base .. 'wait', unpack(kept, i, math.min(i + 4999, #kept)))
  end
  return removed
end
`;

/** Takes a nonce, a queue and ids. Gives 1 for each that was waiting in it. */
export const removeFromQueue = queueScript(
  "remove",
  /* lua */ `
return once(ARGV[1], function()
  local ids = {}
  for i = 3, #ARGV do
    ids[i - 2] = call('HGET', taskKey(ARGV[i]), 'status') == 'PENDING' and ARGV[i] or ''
  end
  return dequeueAll(ARGV[2], ids)
end)`,
  () => [UNQUEUE],
);

/**
 * Takes whether to refuse running tasks, whether files can be deleted, and ids. Gives "running"
 * with those tasks, "offloaded", or "deleted" with the values that it freed.
 */
export const deleteTasks = queueScript(
  "delete",
  /* lua */ `
-- A full server stops a script only at its first write, so that one must be a deletion.
call('DEL', P .. 'nothing')
${SETTLE}
local S, doomed, seen, running = P .. 'values:', {}, {}, {}
for i = 3, #ARGV do
  local id = call('HGET', taskKey(ARGV[i]), 'root') or ARGV[i]
  while id and not seen[id] do
    seen[id] = true
    local task = call('HMGET', taskKey(id), 'status', 'queue', 'batch', 'moved_to', 'root', 'up', 'bells', 'worker')
    if not task[1] then break end
    if task[1] == 'RUNNING' then running[#running + 1] = id end
    if ARGV[2] == '0' and (holdsOffloaded(S, id) or holdsOffloaded(S, task[3])) then
      return {'offloaded', {}}
    end
    task.id = id
    doomed[#doomed + 1] = task
    id = task[4]
  end
end
if ARGV[1] == '1' and #running > 0 then return {'running', running} end

local freed, waiting = {}, {}
for _, task in ipairs(doomed) do
  local id, status, queue, batch = task.id, task[1], task[2], task[3]
  if status == 'PENDING' then
    waiting[queue] = waiting[queue] or {}
    table.insert(waiting[queue], id)
  elseif status == 'RUNNING' then
    call('LREM', jobs(queue) .. 'active', 0, id)
    call('DEL', jobs(queue) .. id, jobs(queue) .. id .. ':lock')
    wakeWorker(task[8])
  end
  call('SREM', P .. 'deferred', id)
  if unfinished(status) then
    doom(id)
    for bell in words(task[7]) do ring(bell, id) end
  end
  for dep in words(task[6]) do call('ZREM', P .. 'down:' .. dep, id) end
  call('DEL', taskKey(id), P .. 'down:' .. id, P .. 'log:' .. id)
  call('ZREM', P .. 'tasks', id)
  call('ZREM', P .. 'changed', id)
  call('ZADD', P .. 'deleted', call('HINCRBY', P .. 'meta', 'serial', 1), id)
  dropTag(S, id, freed)
  if not task[5] and call('HINCRBY', P .. 'batch:' .. batch, 'tasks', -1) <= 0 then
    call('DEL', P .. 'batch:' .. batch)
    dropTag(S, batch, freed)
  end
end
for queue, ids in pairs(waiting) do dequeueAll(queue, ids) end

-- Only recent deletions are remembered. Whoever is further behind than that starts afresh.
local forgotten = call('ZREVRANGE', P .. 'deleted', 100, 100, 'WITHSCORES')[2]
if forgotten then
  call('ZREMRANGEBYSCORE', P .. 'deleted', '-inf', forgotten)
  call('HSET', P .. 'meta', 'horizon', forgotten)
end
return {'deleted', freed}`,
  () => [DROP_VALUES, UNQUEUE],
);

/**
 * Takes the queue's epoch, the last change and the last deletion that the caller has seen, and a
 * page size. Gives those three anew, whether the caller must start afresh, both lists of ids, and
 * the schema.
 */
export const readChanges = queueScript(
  "changes",
  /* lua */ `
${SETTLE}
local meta = call('HMGET', P .. 'meta', 'epoch', 'serial', 'horizon', 'schema')
local epoch, serial = meta[1] or '', meta[2] or '0'
local seen, cleared = ARGV[2], ARGV[3]
local reset = epoch ~= ARGV[1] or tonumber(cleared) < tonumber(meta[3] or 0) or tonumber(cleared) > tonumber(serial)
if reset then seen, cleared = '0', serial end
local changed = call('ZRANGEBYSCORE', P .. 'changed', '(' .. seen, '+inf', 'LIMIT', 0, ARGV[4])
if #changed > 0 then seen = call('ZSCORE', P .. 'changed', changed[#changed]) end
local deleted = call('ZRANGEBYSCORE', P .. 'deleted', '(' .. cleared, '+inf')
return {epoch, seen, serial, reset and 1 or 0, changed, deleted, meta[4]}`,
);
