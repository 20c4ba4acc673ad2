cmake_minimum_required(VERSION 3.16)
project(xg_cbs)

option(XG_CBS_INTERFACES_ONLY "Build only the messages and services, which need no Rust" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES geometry_msgs nav_msgs std_msgs)

if(NOT XG_CBS_INTERFACES_ONLY)
  include(cmake/nodes.cmake)
  foreach(folder config examples launch)
    install(DIRECTORY ${folder} DESTINATION share/${PROJECT_NAME} OPTIONAL
      PATTERN "*.rs" EXCLUDE PATTERN "__pycache__" EXCLUDE)
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
