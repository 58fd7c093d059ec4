// Compiles HLSL kernels with Microsoft's FXC, as wgpu does on DX12 when it finds no DXC.
//   fxc.exe KERNEL.hlsl...
#include <d3dcompiler.h>
#include <stdio.h>
#include <string.h>

// Each entry point, as naga writes it, and its profile.
static const char *ENTRIES[][3] = {
    {"walk", "void walk(", "cs_5_1"},       {"resolve", "void resolve(", "cs_5_1"},
    {"publish", "void publish(", "cs_5_1"}, {"corner", " corner(", "vs_5_1"},
    {"cover", " cover(", "vs_5_1"},         {"paint", " paint(", "ps_5_1"},
    {"present", " present(", "ps_5_1"},     {"move_picture", " move_picture(", "ps_5_1"},
};

int main(int count, char **paths) {
  pD3DCompile compile = (pD3DCompile)GetProcAddress(LoadLibraryA("d3dcompiler_47.dll"), "D3DCompile");
  if (!compile) return fprintf(stderr, "d3dcompiler_47.dll is missing\n"), 1;
  int failures = 0;
  for (int i = 1; i < count; i++) {
    static char source[1 << 20];
    FILE *file = fopen(paths[i], "rb");
    if (!file) return perror(paths[i]), 1;
    size_t len = fread(source, 1, sizeof source - 1, file);
    fclose(file);
    source[len] = 0;
    int found = 0;
    for (size_t j = 0; j < sizeof ENTRIES / sizeof *ENTRIES; j++) {
      if (!strstr(source, ENTRIES[j][1])) continue;
      ID3DBlob *code = NULL, *errors = NULL;
      DWORD start = GetTickCount();
      HRESULT result = compile(source, len, paths[i], NULL, NULL, ENTRIES[j][0], ENTRIES[j][2], D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &errors);
      printf("%-66s%-14s%s, %.1f s\n", paths[i], ENTRIES[j][0], FAILED(result) ? "FAILED" : "compiled", (GetTickCount() - start) / 1e3);
      if (FAILED(result) && errors) printf("%s\n", (const char *)errors->lpVtbl->GetBufferPointer(errors));
      fflush(stdout);
      failures += FAILED(result);
      found++;
    }
    if (!found) failures++, printf("%s has no known entry point\n", paths[i]);
  }
  return failures != 0;
}
