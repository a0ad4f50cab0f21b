# Graphics and compute devices, for CUDA, ROCm, OpenCL, Vulkan, OpenGL and video codecs.
# What a program then asks of the kernel's driver is not judged.
name: gpu
description: NVIDIA, DRM and ROCm devices, and their shader and compute caches

file_rules:
  - name: gpu-device-nodes
    paths: &devices
      - /dev/nvidia*
      - /dev/nvidia-caps/*
      - /dev/nvidia-caps-imex-channels/*
      - /dev/dri/card*
      - /dev/dri/renderD*
      - /dev/kfd # ROCm
      - /dev/dxg # WSL
    operations: [delete, rename, link, symlink, chmod, chown, mknod]
    decision: deny
    message: a GPU's device can be used, but not made or changed; ask the user to set it up
  - name: gpu-devices
    paths: *devices
    operations: [write]
    decision: allow
  # Most drivers use ~/.cache, which the built-in policy allows. A variable may name a directory
  # that holds other things, so only the driver's own entries in it are opened.
  - name: gpu-caches
    paths:
      - ~/.nv/ComputeCache/**
      - ~/.nv/GLCache/**
      - ~/.config/miopen/**
      - ~/.triton/cache/**
      - ~/.cupy/kernel_cache/**
      - ${CUDA_CACHE_PATH}/index
      - ${CUDA_CACHE_PATH}/[0-9a-f]/**
      - ${__GL_SHADER_DISK_CACHE_PATH}/GLCache/**
      - ${MESA_SHADER_CACHE_DIR}/mesa_shader_cache*/**
    operations: [write]
    decision: allow

unix_socket_rules:
  # NVIDIA's libraries tell this daemon that the device is in use.
  - name: nvidia-persistenced
    paths: [/run/nvidia-persistenced/socket]
    operations: [connect]
    decision: allow
