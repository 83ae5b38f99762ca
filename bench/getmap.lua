-- wrk script: GetMaps with a random box each. Arguments: a seed, then a row of scenes.txt without its name.
-- Prints: RESULT, requests a second, p50 and p99 in ms, mean reply in kB, and how many replies were no image.
local threads = {}
local scene

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  math.randomseed(tonumber(args[1]))
  scene = args
  images, imageBytes, others = 0, 0, 0
end

local function between(index)
  return 1000 * (scene[index] + math.random() * (scene[index + 1] - scene[index]))
end

function request()
  local x, y, halfWidth = between(7), between(9), between(11) / 2
  local halfHeight = halfWidth * scene[5] / scene[4]
  return wrk.format("GET", string.format(
    "/wms?SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&STYLES=&LAYERS=%s&SRS=%s&WIDTH=%s&HEIGHT=%s&FORMAT=image/%s&BBOX=%f,%f,%f,%f",
    scene[2], scene[3], scene[4], scene[5], scene[6], x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight))
end

function response(status, _, body)
  if status == 200 and (body:sub(2, 4) == "PNG" or body:sub(1, 2) == "\255\216") then
    images, imageBytes = images + 1, imageBytes + #body
  else
    others = others + 1
  end
end

function done(summary, latency)
  local thread, errors = threads[1], summary.errors
  local count = thread:get("images")
  print(string.format("RESULT %.1f %.2f %.2f %.0f %d", count / summary.duration * 1e6, latency:percentile(50) / 1000,
    latency:percentile(99) / 1000, thread:get("imageBytes") / math.max(count, 1) / 1000,
    thread:get("others") + errors.connect + errors.read + errors.write + errors.timeout))
end
