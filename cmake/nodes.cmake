# Builds the Rust executables against the interfaces that this same package generates.

# Chosen anew each time, since a newer Rust may have been installed meanwhile. -DCARGO is a hint.
execute_process(COMMAND sh "${CMAKE_CURRENT_LIST_DIR}/find_cargo.sh" ${CARGO}
  OUTPUT_VARIABLE cargo ERROR_VARIABLE advice RESULT_VARIABLE failed
  OUTPUT_STRIP_TRAILING_WHITESPACE)
if(failed)
  message(FATAL_ERROR "${advice}")
endif()
get_filename_component(toolchain "${cargo}" DIRECTORY)
set(XG_CBS_TARGET_DIR "${PROJECT_BINARY_DIR}/target" CACHE PATH "Where cargo builds")

set(executables xg-cbs planner_node sim_node)
set(features ros)

# The types that r2r binds, with all that they contain. Whole packages would double the build.
set(types
  action_msgs/*/* builtin_interfaces/msg/* rcl_interfaces/*/* rosgraph_msgs/msg/Clock
  diagnostic_msgs/msg/DiagnosticArray
  geometry_msgs/msg/PoseWithCovarianceStamped geometry_msgs/msg/TransformStamped
  nav_msgs/msg/OccupancyGrid nav_msgs/msg/Odometry nav_msgs/msg/Path
  std_srvs/srv/Trigger
  visualization_msgs/msg/InteractiveMarkerFeedback visualization_msgs/msg/InteractiveMarkerUpdate
  visualization_msgs/msg/MarkerArray visualization_msgs/srv/GetInteractiveMarkers)

find_package(tf2_msgs QUIET)
if(tf2_msgs_FOUND)
  list(APPEND features tf2)
  list(APPEND types tf2_msgs/msg/TFMessage)
else()
  message(WARNING "tf2_msgs was not found: the nodes will take poses in the map's frame only")
endif()

find_package(map_msgs QUIET)
if(map_msgs_FOUND)
  list(APPEND features map_updates)
  list(APPEND types map_msgs/msg/OccupancyGridUpdate)
else()
  message(WARNING "map_msgs was not found: the planner will hear whole maps only")
endif()

find_package(nav2_msgs QUIET)
if(nav2_msgs_FOUND)
  list(APPEND features nav2)
  list(APPEND types
    lifecycle_msgs/srv/GetState nav2_msgs/action/FollowPath nav2_msgs/srv/ClearEntireCostmap
    nav2_msgs/action/NavigateThroughPoses nav2_msgs/action/NavigateToPose nav2_msgs/msg/CostmapFilterInfo)
  list(APPEND executables executor_node)
else()
  message(WARNING "nav2_msgs was not found: executor_node and navigate_actions are left out")
endif()

# Adds to `bound` the types that match `pattern`, and those that their definitions include.
function(bind pattern)
  string(REGEX MATCH "^[^/]+" package "${pattern}")
  find_package(${package} REQUIRED QUIET)
  get_filename_component(share "${${package}_DIR}/../.." ABSOLUTE)
  file(GLOB definitions RELATIVE "${share}" "${share}/${pattern}.idl")
  foreach(definition ${definitions})
    string(REGEX REPLACE "\\.idl$" "" type "${definition}")
    if(NOT type IN_LIST bound)
      list(APPEND bound ${type})
      file(STRINGS "${share}/${definition}" includes REGEX "^#include")
      foreach(include ${includes})
        string(REGEX REPLACE "^#include \"(.*)\\.idl\"" "\\1" included "${include}")
        bind(${included})
      endforeach()
    endif()
  endforeach()
  set(bound ${bound} PARENT_SCOPE)
endfunction()

set(bound "")
foreach(pattern ${types})
  bind(${pattern})
endforeach()

# r2r binds anew only when its environment changes, so the prefix is named after its content.
set(content "${bound}")
foreach(interface ${interfaces})
  file(STRINGS "${PROJECT_SOURCE_DIR}/${interface}" lines)
  string(APPEND content "${interface}${lines}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${interface})
  string(REGEX REPLACE "\\..*$" "" type "${PROJECT_NAME}/${interface}")
  list(APPEND bound ${type})
endforeach()
string(MD5 digest "${content}")
set(prefix "${PROJECT_BINARY_DIR}/r2r-${digest}")

# It learns the types from the names of files, and links to the libraries in PREFIX/lib.
set(packages "")
foreach(type ${bound})
  string(REGEX MATCH "^[^/]+" package "${type}")
  file(WRITE "${prefix}/share/${type}.idl" "")
  list(APPEND packages "${prefix}/share/${package}/cmake")
endforeach()
list(REMOVE_DUPLICATES packages)
list(JOIN packages ":" packages)
file(CREATE_LINK "${PROJECT_BINARY_DIR}" "${prefix}/lib" SYMBOLIC)

set(underlay "$ENV{AMENT_PREFIX_PATH}")
configure_file(cmake/cargo.sh.in cargo.sh @ONLY)
list(JOIN features "," features)
add_custom_target(executables ALL
  COMMAND sh "${PROJECT_BINARY_DIR}/cargo.sh" build --release --locked --features ${features}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
foreach(library generator_c typesupport_c typesupport_introspection_c)
  add_dependencies(executables ${PROJECT_NAME}__rosidl_${library})
endforeach()

list(TRANSFORM executables PREPEND "${XG_CBS_TARGET_DIR}/release/")
install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS "${XG_CBS_TARGET_DIR}/release/xg-cbs" DESTINATION bin)
