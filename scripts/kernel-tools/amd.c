// Compiles SPIR-V kernels with the Vulkan driver's compiler, and prints its figures for each.
// With RADV_FORCE_FAMILY set, Mesa's AMD driver does that for a card that is not there.
// It fails if a kernel does not compile, or spills registers to memory.
//   amd KERNEL.spv...
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define CHECK(call) \
  if ((call) != VK_SUCCESS) fprintf(stderr, "%s failed\n", #call), exit(1)

enum { OP_ENTRY_POINT = 15, OP_VARIABLE = 59, OP_DECORATE = 71, BINDING = 33, UNIFORM = 2, STORAGE_BUFFER = 12 };

// Reads the entry point's name and the buffers' bindings out of a module. Returns their number.
static uint32_t reflect(const uint32_t *words, size_t len, const char **name, VkDescriptorSetLayoutBinding *bindings) {
  int *binding_of = calloc(words[3], sizeof(int));
  uint32_t count = 0;
  for (const uint32_t *op = words + 5; op < words + len; op += *op >> 16) {
    uint32_t code = *op & 0xffff;
    if (code == OP_ENTRY_POINT) *name = (const char *)(op + 3);
    if (code == OP_DECORATE && op[2] == BINDING) binding_of[op[1]] = op[3] + 1;
    if (code == OP_VARIABLE && (op[3] == UNIFORM || op[3] == STORAGE_BUFFER) && binding_of[op[2]]) {
      VkDescriptorType type = op[3] == UNIFORM ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
      bindings[count++] = (VkDescriptorSetLayoutBinding){binding_of[op[2]] - 1, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
    }
  }
  free(binding_of);
  return count;
}

static VkDevice open_device(void) {
  VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance_info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  VkInstance instance;
  CHECK(vkCreateInstance(&instance_info, NULL, &instance));
  uint32_t one = 1;
  VkPhysicalDevice card;
  CHECK(vkEnumeratePhysicalDevices(instance, &one, &card));
  float priority = 1;
  const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR features = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR, .pipelineExecutableInfo = 1};
  VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features, .queueCreateInfoCount = 1,
                             .pQueueCreateInfos = &queue, .enabledExtensionCount = 1, .ppEnabledExtensionNames = &extension};
  VkDevice device;
  CHECK(vkCreateDevice(card, &info, NULL, &device));
  return device;
}

static VkPipeline compile(VkDevice device, const char *path) {
  static uint32_t words[1 << 20];
  FILE *file = fopen(path, "rb");
  if (!file) perror(path), exit(1);
  size_t len = fread(words, 4, 1 << 20, file);
  fclose(file);
  const char *name = "main";
  VkDescriptorSetLayoutBinding bindings[32];
  VkDescriptorSetLayoutCreateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                              .bindingCount = reflect(words, len, &name, bindings), .pBindings = bindings};
  VkDescriptorSetLayout set;
  CHECK(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set));
  VkPipelineLayoutCreateInfo layout_info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
  VkShaderModuleCreateInfo module_info = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = 4 * len, .pCode = words};
  VkComputePipelineCreateInfo info = {
      VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
      .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = name}};
  CHECK(vkCreatePipelineLayout(device, &layout_info, NULL, &info.layout));
  CHECK(vkCreateShaderModule(device, &module_info, NULL, &info.stage.module));
  VkPipeline pipeline;
  CHECK(vkCreateComputePipelines(device, NULL, 1, &info, NULL, &pipeline));
  return pipeline;
}

int main(int count, char **paths) {
  VkDevice device = open_device();
  PFN_vkGetPipelineExecutableStatisticsKHR get_statistics = (void *)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
  const char *shown[] = {"VGPRs", "Subgroups per SIMD", "Instructions", "Spilled VGPRs", "Scratch size"};
  int spills = 0;
  printf("%-66s%10s%10s%13s%10s%10s\n", "kernel", "registers", "waves", "instructions", "spilled", "scratch");
  for (int i = 1; i < count; i++) {
    VkPipelineExecutableInfoKHR info = {VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR, .pipeline = compile(device, paths[i])};
    VkPipelineExecutableStatisticKHR statistics[64] = {0};
    uint32_t found = 64;
    for (int j = 0; j < 64; j++) statistics[j].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR;
    CHECK(get_statistics(device, &info, &found, statistics));
    printf("%-66s", paths[i]);
    for (int column = 0; column < 5; column++) {
      uint32_t j = 0;
      while (j < found && strcmp(statistics[j].name, shown[column])) j++;
      if (j == found) return fprintf(stderr, "the driver does not report %s\n", shown[column]), 1;
      printf("%*llu", column == 2 ? 13 : 10, (unsigned long long)statistics[j].value.u64);
      spills += column >= 3 && statistics[j].value.u64;
    }
    printf("\n");
  }
  if (spills) fprintf(stderr, "some kernels spill\n");
  return spills != 0;
}
