// A Vulkan driver that wraps lavapipe, poses as a discrete card, and misbehaves on request.
//
//   CARD_SPEED=n     timestamps run as if the card were n times as fast
//   CARD_NO_CLOCK=1  timestamps are never written, as on some versions of macOS
//   CARD_UNTIMED=1   the device offers no timestamp queries at all
//   CARD_LOSE=n      the device is lost at the n-th dispatch; a new device works
//   CARD_DROP=n      the n-th dispatch silently does nothing, like an aborted Metal command buffer
//   CARD_HALVE=n     the n-th dispatch silently runs only half of its workgroups
//   CARD_SKIP=n      the submission with the n-th dispatch silently does nothing, copies included
//   CARD_ALWAYS=1    LOSE, DROP, HALVE and SKIP also strike every dispatch after the n-th
//   CARD_REFUSE=1    the adapter is listed, but no device can be opened on it
//   CARD_MEMORY=n    no allocation can be larger than n MiB
//   CARD_BINDING=n   a storage buffer may have n MiB, where lavapipe allows 128 and cards 2,048
//   CARD_COMPILE=s   each compute pipeline takes s seconds to compile
//   CARD_SPIRV=p     each shader module is written to p-N.spv
//   CARD_WATCHDOG=1  each submission is waited for, and timed
//   CARD_REPORT=f    at exit, the driver's counters are written to the file f as JSON
//
// Like Metal, the mock refuses a 33rd live query pool. Mesa's limit on loops still applies. Built
// with -DSPARE, this file gives a second, integrated card that has no faults.
#include <dirent.h>
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

static atomic_long dispatches, widest_dispatch, pools, most_pools, pipelines, devices;
// How often the host let the card run out of work, and later gave it more to compute.
static atomic_long stalls;
// The length of the card's stalls, and when the present stall began, or 0 if there is none.
static _Atomic double stalled_seconds, stalled_since;
// When CARD_LOSE struck, for as long as the host has not been told of the loss. Otherwise 0.
static _Atomic double loss_pending_since;
// The processor time that lavapipe has taken in its own threads, and inside calls from the host's
// threads. The report subtracts both from the process's time, to give the host's own.
static _Atomic double driver_thread_seconds, driver_call_seconds;
static _Atomic double longest_submission;
// The value that the timeline semaphore reaches once the latest dispatch has finished.
static _Atomic uint64_t last_signal;
// The live allocations, in no order. A free place has no `memory`.
#define MOST_ALLOCATIONS 4096
static struct { _Atomic(VkDeviceMemory) memory; long bytes; } allocations[MOST_ALLOCATIONS];
static atomic_long allocated_bytes, peak_bytes;
static atomic_bool has_new_dispatch, skips_submission, is_lost;

#ifdef SPARE
#define NAME "Spare card"
#define KIND VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU
#define getenv(name) ((char *)NULL)
static long setting(const char *name) { return 0; }
#else
#define NAME "Mock card"
#define KIND VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU
static long setting(const char *name) { return getenv(name) ? atol(getenv(name)) : 0; }
#endif

// Whether the fault with this environment variable's name applies to the dispatch of this number.
static int strikes(const char *fault, long dispatch) {
  long first = setting(fault);
  return first && (dispatch == first || (dispatch > first && setting("CARD_ALWAYS")));
}

static double seconds_of(clockid_t clock) {
  struct timespec t;
  clock_gettime(clock, &t);
  return t.tv_sec + t.tv_nsec * 1e-9;
}

static double now(void) { return seconds_of(CLOCK_MONOTONIC); }

// Updates driver_thread_seconds from the threads whose names start with "llvmpipe". Lavapipe names
// its workers so, and mock_vkCreateDevice makes the queue's thread inherit such a name.
static void measure_driver_threads(void) {
  double seconds = 0;
  DIR *tasks = opendir("/proc/self/task");
  for (struct dirent *task; tasks && (task = readdir(tasks));) {
    char path[300], name[32] = "";
    unsigned long long nanoseconds = 0;
    snprintf(path, sizeof path, "/proc/self/task/%s/comm", task->d_name);
    FILE *file = fopen(path, "r");
    if (file) (void)!fgets(name, sizeof name, file), fclose(file);
    snprintf(path, sizeof path, "/proc/self/task/%s/schedstat", task->d_name);
    if (!strncmp(name, "llvmpipe", 8) && (file = fopen(path, "r"))) (void)!fscanf(file, "%llu", &nanoseconds), fclose(file);
    seconds += nanoseconds * 1e-9;
  }
  if (tasks) closedir(tasks);
  if (seconds > driver_thread_seconds) driver_thread_seconds = seconds;
}

#define WRAPPED(X) \
  X(vkGetPhysicalDeviceProperties) X(vkGetPhysicalDeviceProperties2) X(vkCreateDevice) \
  X(vkGetDeviceProcAddr) X(vkCreateShaderModule) X(vkCreateComputePipelines) X(vkCmdDispatch) \
  X(vkQueueSubmit) X(vkWaitSemaphores) X(vkGetSemaphoreCounterValue) X(vkQueueWaitIdle) \
  X(vkCreateQueryPool) X(vkDestroyQueryPool) X(vkCmdCopyQueryPoolResults) X(vkAllocateMemory) \
  X(vkFreeMemory) X(vkDestroyDevice) X(vkGetPhysicalDeviceQueueFamilyProperties)
#define DECLARE(name) static PFN_##name real_##name;
WRAPPED(DECLARE)

static void pose_as_card(VkPhysicalDeviceProperties *properties) {
  strcpy(properties->deviceName, NAME);
  properties->deviceType = KIND;
  if (setting("CARD_SPEED")) properties->limits.timestampPeriod /= setting("CARD_SPEED");
  if (setting("CARD_BINDING")) properties->limits.maxStorageBufferRange = setting("CARD_BINDING") << 20;
}

static void mock_vkGetPhysicalDeviceProperties(VkPhysicalDevice card, VkPhysicalDeviceProperties *out) {
  real_vkGetPhysicalDeviceProperties(card, out);
  pose_as_card(out);
}

static void mock_vkGetPhysicalDeviceProperties2(VkPhysicalDevice card, VkPhysicalDeviceProperties2 *out) {
  real_vkGetPhysicalDeviceProperties2(card, out);
  pose_as_card(&out->properties);
}

static void mock_vkGetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice card, uint32_t *count,
                                                          VkQueueFamilyProperties *out) {
  real_vkGetPhysicalDeviceQueueFamilyProperties(card, count, out);
  for (uint32_t i = 0; out && setting("CARD_UNTIMED") && i < *count; i++) out[i].timestampValidBits = 0;
}

static VkResult mock_vkCreateDevice(VkPhysicalDevice card, const VkDeviceCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkDevice *out) {
  if (setting("CARD_REFUSE")) return VK_ERROR_INITIALIZATION_FAILED;
  is_lost = 0;
  loss_pending_since = 0;
  last_signal = 0;
  devices++;
  char name[16];
  prctl(PR_GET_NAME, name);
  prctl(PR_SET_NAME, "llvmpipe-queue");
  VkResult result = real_vkCreateDevice(card, info, allocator, out);
  prctl(PR_SET_NAME, name);
  return result;
}

static void mock_vkDestroyDevice(VkDevice device, const VkAllocationCallbacks *allocator) {
  measure_driver_threads();
  real_vkDestroyDevice(device, allocator);
}

static VkResult mock_vkAllocateMemory(VkDevice device, const VkMemoryAllocateInfo *info,
                                      const VkAllocationCallbacks *allocator, VkDeviceMemory *out) {
  if (setting("CARD_MEMORY") && info->allocationSize > (VkDeviceSize)setting("CARD_MEMORY") << 20)
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  VkResult result = real_vkAllocateMemory(device, info, allocator, out);
  for (int i = 0; result == VK_SUCCESS && i < MOST_ALLOCATIONS; i++) {
    VkDeviceMemory none = VK_NULL_HANDLE;
    if (!atomic_compare_exchange_strong(&allocations[i].memory, &none, *out)) continue;
    long total = allocated_bytes += allocations[i].bytes = info->allocationSize;
    if (total > peak_bytes) peak_bytes = total;
    break;
  }
  return result;
}

static void mock_vkFreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *allocator) {
  for (int i = 0; memory && i < MOST_ALLOCATIONS; i++) {
    if (allocations[i].memory != memory) continue;
    allocated_bytes -= allocations[i].bytes;
    allocations[i].memory = VK_NULL_HANDLE;
  }
  real_vkFreeMemory(device, memory, allocator);
}

static VkResult mock_vkCreateShaderModule(VkDevice device, const VkShaderModuleCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkShaderModule *out) {
  static atomic_int modules;
  if (getenv("CARD_SPIRV")) {
    char path[4096];
    snprintf(path, sizeof path, "%s-%d.spv", getenv("CARD_SPIRV"), modules++);
    FILE *file = fopen(path, "wb");
    if (file) fwrite(info->pCode, 1, info->codeSize, file), fclose(file);
  }
  return real_vkCreateShaderModule(device, info, allocator, out);
}

static VkResult mock_vkCreateComputePipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                              const VkComputePipelineCreateInfo *infos,
                                              const VkAllocationCallbacks *allocator, VkPipeline *out) {
  pipelines++;
  sleep(setting("CARD_COMPILE"));
  double start = seconds_of(CLOCK_THREAD_CPUTIME_ID);
  VkResult result = real_vkCreateComputePipelines(device, cache, count, infos, allocator, out);
  driver_call_seconds += seconds_of(CLOCK_THREAD_CPUTIME_ID) - start;
  return result;
}

static void mock_vkCmdDispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
  long number = ++dispatches, groups = (long)x * y * z;
  if (groups > widest_dispatch) widest_dispatch = groups;
  has_new_dispatch = 1;
  if (strikes("CARD_LOSE", number) && !loss_pending_since) loss_pending_since = now();
  if (strikes("CARD_SKIP", number)) skips_submission = 1;
  if (!strikes("CARD_DROP", number)) real_vkCmdDispatch(commands, strikes("CARD_HALVE", number) ? x / 2 : x, y, z);
}

static void mock_vkCmdCopyQueryPoolResults(VkCommandBuffer commands, VkQueryPool pool, uint32_t first, uint32_t count,
                                           VkBuffer buffer, VkDeviceSize offset, VkDeviceSize stride,
                                           VkQueryResultFlags flags) {
  if (!setting("CARD_NO_CLOCK")) real_vkCmdCopyQueryPoolResults(commands, pool, first, count, buffer, offset, stride, flags);
}

static VkResult mock_vkQueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *submits, VkFence fence) {
  if (is_lost) return VK_ERROR_DEVICE_LOST;
  if (atomic_exchange(&has_new_dispatch, 0)) {
    double since = atomic_exchange(&stalled_since, 0);
    if (since) {
      stalls++;
      stalled_seconds += now() - since;
    }
    for (const VkBaseInStructure *next = submits->pNext; next; next = next->pNext) {
      if (next->sType != VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO) continue;
      const VkTimelineSemaphoreSubmitInfo *timeline = (const void *)next;
      for (uint32_t i = 0; i < timeline->signalSemaphoreValueCount; i++)
        if (timeline->pSignalSemaphoreValues[i] != UINT64_MAX) last_signal = timeline->pSignalSemaphoreValues[i];
    }
  }
  if (count == 1 && atomic_exchange(&skips_submission, 0)) {
    VkSubmitInfo emptied = *submits;
    emptied.commandBufferCount = 0;
    return real_vkQueueSubmit(queue, 1, &emptied, fence);
  }
  double start = now();
  VkResult result = real_vkQueueSubmit(queue, count, submits, fence);
  if (setting("CARD_WATCHDOG") && real_vkQueueWaitIdle(queue) == VK_SUCCESS && now() - start > longest_submission)
    longest_submission = now() - start;
  return result;
}

// Is called when the host learns that the work up to the semaphore value `signal` is done. It notes
// the start of a stall, and reports a loss that has been pending for `notice_seconds`. As on a hung
// card, a blocking wait sees a loss at once, but a host that only polls sees it after a second.
static VkResult on_work_done(uint64_t signal, double notice_seconds) {
  if (loss_pending_since && now() - loss_pending_since >= notice_seconds) {
    loss_pending_since = 0;
    is_lost = 1;
  }
  if (last_signal && signal >= last_signal && !stalled_since) stalled_since = now();
  return is_lost ? VK_ERROR_DEVICE_LOST : VK_SUCCESS;
}

static VkResult mock_vkWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout) {
  VkResult result = real_vkWaitSemaphores(device, info, timeout);
  return result == VK_SUCCESS ? on_work_done(info->pValues[0], 0) : result;
}

static VkResult mock_vkGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *out) {
  VkResult result = real_vkGetSemaphoreCounterValue(device, semaphore, out);
  return result == VK_SUCCESS ? on_work_done(*out, 1) : result;
}

static VkResult mock_vkQueueWaitIdle(VkQueue queue) {
  VkResult result = real_vkQueueWaitIdle(queue);
  return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

static VkResult mock_vkCreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkQueryPool *out) {
  long live = ++pools;
  if (live > most_pools) most_pools = live;
  if (live > 32) {
    pools--;
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  return real_vkCreateQueryPool(device, info, allocator, out);
}

static void mock_vkDestroyQueryPool(VkDevice device, VkQueryPool pool, const VkAllocationCallbacks *allocator) {
  pools--;
  real_vkDestroyQueryPool(device, pool, allocator);
}

static PFN_vkVoidFunction wrap(const char *name, PFN_vkVoidFunction real);

static PFN_vkVoidFunction mock_vkGetDeviceProcAddr(VkDevice device, const char *name) {
  return wrap(name, real_vkGetDeviceProcAddr(device, name));
}

static PFN_vkVoidFunction wrap(const char *name, PFN_vkVoidFunction real) {
#define MATCH(known) \
  if (real && (!strcmp(name, #known) || !strcmp(name, #known "KHR"))) \
    return real_##known = (PFN_##known)real, (PFN_vkVoidFunction)mock_##known;
  WRAPPED(MATCH)
  return real;
}

__attribute__((destructor)) static void report(void) {
  FILE *file = getenv("CARD_REPORT") ? fopen(getenv("CARD_REPORT"), "w") : NULL;
  if (!file) return;
  measure_driver_threads();
  fprintf(file,
          "{\"dispatches\": %ld, \"widest_dispatch\": %ld, \"stalls\": %ld, \"stalled_seconds\": %.4f, "
          "\"most_query_pools\": %ld, \"pipelines\": %ld, \"devices\": %ld, \"longest_submission\": %.4f, "
          "\"peak_mebibytes\": %.1f, \"host_seconds\": %.4f}\n",
          dispatches, widest_dispatch, stalls, stalled_seconds, most_pools, pipelines, devices, longest_submission,
          peak_bytes / 1048576.0,
          seconds_of(CLOCK_PROCESS_CPUTIME_ID) - driver_thread_seconds - driver_call_seconds);
  fclose(file);
}

static void *lavapipe(const char *symbol) { return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), symbol); }

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
  if (*version > 5) *version = 5;
  return ((VkResult(*)(uint32_t *))lavapipe(__func__))(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
  return wrap(name, ((PFN_vkGetInstanceProcAddr)lavapipe(__func__))(instance, name));
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name) {
  return wrap(name, ((PFN_vkGetInstanceProcAddr)lavapipe(__func__))(instance, name));
}
